_target_: harness.Perturb
