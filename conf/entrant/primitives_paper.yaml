# @package _global_
# It needs a walker, which brings its own controller and course.
defaults:
  - override /robot: five_link
  - override /planner: primitives_paper
