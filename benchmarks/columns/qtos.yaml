# TOWR's output as the Quadruped Trajectory Optimization Stack saves it, with no header.
t: 0
com: 1:4
rpy: 4:7
FL: 7:10
FR: 10:13
HL: 13:16
HR: 16:19
com_v: 19:22
FL_f: 25:28
FR_f: 28:31
HL_f: 31:34
HR_f: 34:37
