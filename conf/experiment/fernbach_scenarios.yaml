# @package _global_
# The planar scenarios of Fernbach et al. (2017) for our `steering`, with and without its re-timing.
defaults:
  - override /planner: steering

trials: 20

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      +scenario: steep_slope,inclined_planes,gap_jump,run_up,recovery
      ++planner.retime: true,false
