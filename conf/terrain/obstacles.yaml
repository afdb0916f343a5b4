_target_: harness.terrains.Obstacles
level: 1  # 0 to 8
