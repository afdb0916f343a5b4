_target_: harness.terrains.InclinedPlanes
