# @package _global_
# Algorithm 2 of Burgess (2023), with and without its nearest-neighbour edges. See docs/planners/decoupled.md.
defaults:
  - override /planner: decoupled_paper

trials: 100
study:
  _target_: paper_studies.burgess.sampler.SamplerStudy
  planner: ${planner}
  robot: ${robot}
  seed: ${seed}
  runs: ${trials}
