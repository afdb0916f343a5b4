# @package _global_
# A gap that needs a jump.
defaults:
  - override /terrain: chasm
