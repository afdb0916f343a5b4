# Half as high, for robot=compass_gait, which has no knees to lift it.
_target_: harness.terrains.Walkway
level: 1  # 0 to 8
rise: 0.015
