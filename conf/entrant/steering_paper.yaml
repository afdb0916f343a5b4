# @package _global_
defaults:
  - override /planner: steering_paper
