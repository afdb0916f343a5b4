# Manchester and Umenberger as published: the same code as `primitives`, with its additions turned off. It has their energy
# heuristic (VI-C), whose details they omit and we chose. `search=best_first` is algorithm 1 alone.
_target_: planners.primitives.Primitives

torque_share: null
friction: null
clearance: 0
edge_margin: 0
exact_heights: false

# Left open by the paper, and chosen in its favour.
grid: fine
