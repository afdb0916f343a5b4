# @package _global_
# Figures 3 to 7 of Manchester and Umenberger, from runs in MuJoCo. See docs/planners/primitives.md.
defaults:
  - override /robot: compass_gait

study:
  _target_: harness.report.walker_study.WalkerStudy
  planner: ${planner}
  controller: ${controller}
  seed: ${seed}
