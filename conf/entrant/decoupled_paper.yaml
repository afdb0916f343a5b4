# @package _global_
defaults:
  - override /planner: decoupled_paper
