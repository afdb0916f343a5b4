# Bounds, with flights, and rehearses. See docs/planners/agile.md.
_target_: planners.agile.Agile
controller: ${controller}
