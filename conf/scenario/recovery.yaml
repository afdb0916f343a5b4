# @package _global_
# Pushed towards a wall at 1.5 m/s, the robot must stop short of it and return to where it stood.
defaults:
  - override /terrain: wall

task:
  start_speed: 1.5
  goal_x: 0.19
