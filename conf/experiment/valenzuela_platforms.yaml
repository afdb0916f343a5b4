# @package _global_
# Sections 4.6.1 and 6.4.1 of Valenzuela (2016): his two platform courses, planned and then executed.
defaults:
  - override /terrain: platforms

terrain:
  jitter: 0
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      planner: miqp,miqp_cdfk,miqp_paper,miqp_cdfk_paper
      terrain.layout: ascending,staggered
