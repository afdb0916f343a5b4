# Drives a walker's joints by its phase, not by time. See docs/planners/primitives.md.
_target_: controllers.virtual_constraint.VirtualConstraint
