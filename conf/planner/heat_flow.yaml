# Fan, Liu and Belabbas, on a quadruped. See docs/planners/heat_flow.md.
_target_: planners.heat_flow.HeatFlow
