_target_: harness.terrains.Slope
level: 1  # 0 to 8
