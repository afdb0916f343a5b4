# No planner, for a controller that needs no plan. See docs/rl.md.
_target_: null
