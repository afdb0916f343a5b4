# @package _global_
# The robot starts at the edge of a gap that it cannot clear from there, so it must back up first.
defaults:
  - override /terrain: chasm

terrain:
  width: 0.8
task:
  start_x: 0.55
