# Fan, Liu and Belabbas as published: the same code as `heat_flow`, with our additions undone.
# docs/planners/heat_flow.md lists the departures that have no setting.
# `inverse_metric` stays off. With it the body moves lambda times more slowly in s, so it could not settle by the paper's
# s_max of 0.0005. And on level ground our integrator is still short of s = 0.001 after 1,200 solves at lambda = 1e8.
_target_: planners.heat_flow.HeatFlow

edge_margin: null
clearance: null
least_stance: null
initial_curve: line
free_end: false
restart: null
reshape_swings: false
attempts: 1

# `swing_height` stays. The paper leaves a swing's height open, and every other planner gets the same lift.

# Section 5.2's lambda, and long enough for the swing paths to settle.
penalty: 1e6
s_max: 0.01
max_solves: 500

# (27), for which the paper gives no values.
sharpness: 1000
bell_width: 0.0016
