# Modest errors of every kind, drawn from the seed. See docs/sweeps.md.
_target_: harness.Perturb.realistic
