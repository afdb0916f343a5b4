_target_: harness.terrains.Gaps
level: 1  # 0 to 8
