# @package _global_
# Table II of Fernbach et al. (2017). The slalom is not planar, so obstacles stand in for it.
defaults:
  - override /planner: steering_paper

planner:
  max_speed: [2.2, 1.8]  # the slope needs a run

study:
  _target_: paper_studies.fernbach.bounds.BoundsStudy
  robot: ${robot}
  obstacles: {_target_: harness.terrains.Obstacles, level: 3}
  slope: {_target_: harness.terrains.SteepSlope}
  seed: ${seed}
  runs: ${trials}
  planner: ${planner}

trials: 20
