# @package _global_
# Figures 4-2 to 4-5 of Burgess (2023): sampled poses, the optimised path and pitch, and the coupled baseline's step.
defaults:
  - /planner@study.baseline: coupled_paper
  - override /planner: decoupled_paper

study:
  _target_: paper_studies.burgess.example.ExampleStudy
  planner: ${planner}
  controller: ${controller}
  robot: ${robot}
  seed: ${seed}
