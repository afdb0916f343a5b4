# @package _global_
# Each paper's method as published and with our additions, on seeds that none was tuned on.
# `python benchmarks/papers.py` runs this, verifies the plans and prints the tables. To choose rows: +entrant=NAME,...
seed: 1000
trials: 20
figure: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      +entrant: decoupled_paper,decoupled,coupled_paper,coupled,miqp_paper,miqp,cdfk_paper,cdfk,miqp_cdfk_paper,miqp_cdfk,steering_paper,steering,heat_flow_paper,heat_flow,primitives_paper,primitives
      terrain.level: 1,3,5
