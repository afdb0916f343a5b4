_target_: harness.terrains.Chasm
