# Burgess (2023) as published: the same code as `decoupled`, with every addition turned off.
_target_: planners.decoupled.Decoupled

# Table 4.2
pose_weights: [2, 6, 4]
velocity_weights: [1, 2, 2]
force_weight: 0.1

# Both feet are down only at the knot of a sampled pose, and every time step has the same range (3.28).
stance_knots: 1
swing_knots: 7
stance_time: [0.02, 0.05]
swing_time: [0.14, 0.35]
friction: 0.8

integrator: euler
end_at_rest: false
reach: null
clearance: null
even_steps: 0
max_step: null
edge_margin: 0
branching: null
foot_speed: null
window: null
