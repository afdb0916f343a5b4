# @package _global_
defaults:
  - override /planner: steering
