# @package _global_
# Section 5 and figure 9 of Fan, Liu and Belabbas. Massless legs: planned and integrated only.
study:
  _target_: paper_studies.fan.hopping.HoppingStudy
