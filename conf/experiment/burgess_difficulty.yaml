# @package _global_
# Figure 4-7 of Burgess (2023): solve time by stage and plans found at each level, with executed rates added.
trials: 100
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      planner: decoupled_paper,decoupled
      terrain.level: 0,1,2,3,4,5
