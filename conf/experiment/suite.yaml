# @package _global_
# Scores a planner, or a policy, on nine courses. See docs/suite.md.
defaults:
  - override /terrain: suite

seed: 1000
trials: 12  # on each course; more narrow the intervals
figure: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      terrain.course: obstacles,stairs,gaps,stones,slope,rough,platforms,parkour,barkour
