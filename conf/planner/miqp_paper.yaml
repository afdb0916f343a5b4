# Program (P1) of Valenzuela (2016) as published: the same code as `miqp`, with every addition turned off.
_target_: planners.valenzuela.Miqp

integrator: backward_euler
force_parts: axes
window: null
swing_intervals: null
stance_intervals: 1
posture_weight: 0
friction: 0.8
knot_spacing: 0.09  # 25 knots on `obstacles`

# The thesis solves for minutes. These counts stop SCIP in seconds, and on all but the shortest course long before
# this gap. `planner_info` has the gap that was reached, and the manual says what a proof takes.
gap: 0.05
max_nodes: 3000
improve_nodes: 300
