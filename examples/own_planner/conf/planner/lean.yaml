_target_: lean.Lean
