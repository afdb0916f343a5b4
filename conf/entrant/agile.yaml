# @package _global_
defaults:
  - override /planner: agile
