# Fernbach et al. (2017) as published: the same code as `steering`, with every addition that has a setting undone.
# docs/planners/steering.md lists those that have none.
_target_: planners.steering.Steering

retime: false
walk_speed: null
sampler: uniform
bound_share: [1, 1]
frontier_share: 0
handicap: 0
nodes_per_extension: 1
fit_legs: false
landing: target
stroke: null
shortcuts: 0
attempts: 1

# Left to the user by the paper.
max_speed: [0.7, 0.5]
patience: 5000
