# Chapter 6 of Valenzuela (2016) as published: (P1) seeds (P2), and chooses its regions.
defaults:
  - cdfk_paper
  - _self_

_target_: planners.valenzuela.MiqpCdfk

resample: false

# (P1), as in `miqp_paper`.
integrator: backward_euler
force_parts: axes
window: null
swing_intervals: null
stance_intervals: 1
posture_weight: 0
knot_spacing: 0.09
gap: 0.05
prove_within: 13
max_nodes: 3000
improve_nodes: 300
