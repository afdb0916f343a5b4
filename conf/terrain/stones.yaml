_target_: harness.terrains.Stones
level: 1  # 0 to 8
