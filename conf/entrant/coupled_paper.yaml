# @package _global_
defaults:
  - override /planner: coupled_paper
