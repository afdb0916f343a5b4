_target_: planners.valenzuela.Miqp
