# Chapter 6 of Valenzuela (2016) as published: (P1) seeds (P2), and chooses its regions.
defaults:
  - miqp_paper
  - cdfk_paper
  - _self_

_target_: planners.valenzuela.MiqpCdfk

resample: false
