# Fernbach et al. (2017), re-timed so that it can be executed. See docs/planners/steering.md.
_target_: planners.steering.Steering
