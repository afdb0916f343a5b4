# Motion primitives for walkers (Manchester and Umenberger). See docs/planners/primitives.md.
_target_: planners.primitives.Primitives
