_target_: harness.terrains.Flat
