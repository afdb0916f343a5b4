_target_: planners.valenzuela.Cdfk
