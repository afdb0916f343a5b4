# The coupled baseline of Burgess (2023). See docs/planners/coupled.md.
_target_: planners.coupled.Coupled
