# @package _global_
defaults:  # what the robot brings with it; a choice on the command line wins
  - override /planner: primitives
  - override /controller: virtual_constraint
  - override /terrain: low_walkway

robot:
  _target_: harness.core.load_robot
  path: compass_gait
