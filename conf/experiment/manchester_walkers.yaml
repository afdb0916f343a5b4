# @package _global_
# Figures 3 to 7 of Manchester and Umenberger, from runs in MuJoCo. See docs/planners/primitives.md.
defaults:
  - override /robot: compass_gait

study:
  _target_: paper_studies.manchester.walkers.WalkerStudy
  planner: ${planner}
  controller: ${controller}
  seed: ${seed}
