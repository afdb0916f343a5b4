# @package _global_
defaults:
  - override /planner: heat_flow_paper
