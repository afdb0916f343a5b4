# @package _global_
defaults:
  - override /planner: miqp_paper
