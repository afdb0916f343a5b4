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
      +entrant: decoupled_paper,decoupled
      terrain.level: 1,3,5
