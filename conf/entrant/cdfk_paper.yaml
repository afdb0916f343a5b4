# @package _global_
defaults:
  - override /planner: cdfk_paper
