# @package _global_
# Section 4.3 and figure 4-3 of Valenzuela (2016): each relaxation of lever times force, drawn and then planned with.
defaults:
  - override /planner: miqp
  - override /terrain: flat

study:
  _target_: paper_studies.valenzuela.relaxations.RelaxationStudy
  planner: ${planner}
  controller: ${controller}
  robot: ${robot}
  terrain: ${terrain}
  seed: ${seed}
