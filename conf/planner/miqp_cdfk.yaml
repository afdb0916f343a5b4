_target_: planners.valenzuela.MiqpCdfk
