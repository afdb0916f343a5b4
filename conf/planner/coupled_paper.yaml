# The coupled baseline of Burgess (2023) as published: the same code as `coupled`, with its additions turned off.
_target_: planners.coupled.Coupled

# As in `decoupled_paper`, whose program this one follows.
pose_weights: [2, 6, 4]
velocity_weights: [1, 2, 2]
force_weight: 0.1
stance_knots: 1
swing_knots: 7
stance_time: [0.02, 0.05]
swing_time: [0.14, 0.35]
friction: 0.8
integrator: euler
end_at_rest: false
clearance: null
even_steps: 0
edge_margin: 0
foot_speed: null

# The thesis's program finds whole robot states, so its feet are within the legs' range.
reach: [0.01, 0.404]

max_iterations: 600
attempts: 3

least_load: 0
swing_weight: 0
free_end_pose: false
