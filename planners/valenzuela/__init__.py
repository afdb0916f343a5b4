"""The planners of Valenzuela (2016): mixed-integer footsteps, whole-body optimisation, and the two in turn."""

from planners.valenzuela.cdfk import Cdfk
from planners.valenzuela.combined import MiqpCdfk
from planners.valenzuela.miqp import Miqp

__all__ = ["Cdfk", "Miqp", "MiqpCdfk"]
