_target_: harness.terrains.Rough
level: 1  # 0 to 8
