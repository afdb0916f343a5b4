# @package _global_
defaults:
  - override /planner: none
  - override /controller: policy
