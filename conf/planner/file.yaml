# A plan.csv made by any tool. See docs/plans.md.
_target_: planners.file.PlanFile
path: ???
