# Quad-SDK's trajectories for the Spirit 40. Time runs across, so each number is a line, counted from 0.
t: 1
joints: 3:15
joint_order: FL-RL-FR-RR
base: 15:18
rpy: 18:21
joint_speeds: 21:33
base_v: 33:36
