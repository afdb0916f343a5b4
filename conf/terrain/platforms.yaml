_target_: harness.terrains.Platforms
level: 5  # 0 to 8; 5 has the thesis's sizes
