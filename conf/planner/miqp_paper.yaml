# Program (P1) of Valenzuela (2016) as published: the same code as `miqp`, with every addition turned off.
_target_: planners.valenzuela.Miqp

integrator: backward_euler
force_parts: axes
window: null
swing_intervals: null
stance_intervals: 1
posture_weight: 0
retime: false
walk_first: false
least_stance: null
friction: 0.8
knot_spacing: 0.09  # 25 knots on `obstacles`

# A course as short as `flat` is solved to this gap, in about half a minute. SCIP cannot do that on a longer one within
# the time limit, so these counts stop it in seconds. `planner_info` has the gap that was reached.
gap: 0.05
prove_within: 13
max_nodes: 3000
improve_nodes: 300
