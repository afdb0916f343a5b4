_target_: harness.terrains.SteepSlope
