# Rehearses in simulation, and repairs what fails. See docs/planners/rehearsed.md.
_target_: planners.rehearsed.Rehearsed
controller: ${controller}
