_target_: harness.terrains.Stairs
level: 1  # 0 to 8
