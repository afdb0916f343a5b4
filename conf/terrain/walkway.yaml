# Steps and a gap for robot=five_link. See docs/planners/primitives.md.
_target_: harness.terrains.Walkway
level: 1  # 0 to 8
