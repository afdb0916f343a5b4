# Program (P2) of Valenzuela (2016) as published: the same code as `cdfk`, with every addition turned off.
_target_: planners.valenzuela.Cdfk

transcription: backward_euler
timing: knot
collisions: hinge
smoothing: 0
rolling: false
soft_landing: false
torque_share: null
joint_margin: 0
friction: 0.8
max_iterations: 500
