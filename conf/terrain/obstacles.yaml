_target_: harness.terrains.Obstacles
