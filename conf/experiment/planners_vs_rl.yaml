# @package _global_
# The learned policy beside the planners, on the same courses. To choose the planners: planner=NAME,...,none
defaults:
  - override /controller: ${controller_for:${planner}}

trials: 20
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      planner: decoupled_paper,decoupled,none
      terrain.level: 0,1,2,3,4,5
