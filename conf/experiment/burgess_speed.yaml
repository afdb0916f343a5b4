# @package _global_
# Figure 4-6 of Burgess (2023): coupled against decoupled solve time, on level ground and on a step.
trials: 100
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      planner: coupled,decoupled
      terrain: flat,step
