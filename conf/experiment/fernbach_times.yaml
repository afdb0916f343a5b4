# @package _global_
# Table I of Fernbach et al. (2017): the root's search and contact generation as published, with no simulation.
defaults:
  - override /planner: steering_paper

planner:
  max_speed: [2.2, 1.8]  # the slope and the gap need a run

study:
  _target_: paper_studies.fernbach.times.TimesStudy
  robot: ${robot}
  planner: ${planner}
  seed: ${seed}
  runs: ${trials}

trials: 20
