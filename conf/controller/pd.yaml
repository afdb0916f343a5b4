# Joint PD with the planned forces fed forward. See docs/controllers.md.
_target_: controllers.pd.JointPD
