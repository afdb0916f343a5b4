_target_: lean.Stiff
