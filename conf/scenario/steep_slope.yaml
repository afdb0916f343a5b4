# @package _global_
# Down a slope too steep to stand on, and stop.
defaults:
  - override /terrain: steep_slope
