# Burgess (2023), with the additions that make its plans executable. See docs/planners/decoupled.md.
_target_: planners.decoupled.Decoupled
