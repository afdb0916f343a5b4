# @package _global_
# Over planes that rise and fall in turn.
defaults:
  - override /terrain: inclined_planes
