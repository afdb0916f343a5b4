# Algorithm 1 of Manchester and Umenberger as published: the same code as `primitives`, with its additions turned off.
_target_: planners.primitives.Primitives

search: best_first
torque_share: null
friction: null
clearance: 0
edge_margin: 0
exact_heights: false

# Left open by the paper, and chosen in its favour.
grid: fine
