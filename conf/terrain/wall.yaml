_target_: harness.terrains.Wall
