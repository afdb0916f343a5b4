# A plan made by any tool, as CSV, NPZ, NPY, MAT or JSON. See docs/plans.md.
_target_: planners.file.PlanFile
path: ???
columns: null  # which column holds what, where the headings do not say: a mapping, or a YAML file of one
