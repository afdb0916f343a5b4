_target_: harness.terrains.Step
