# @package _global_
# Figure 4-6 of Burgess (2023): coupled against decoupled solve time, on level ground and on a step.
# The thesis compares the first two. The last two have our additions.
trials: 100
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      planner: coupled_paper,decoupled_paper,coupled,decoupled
      terrain: flat,step
