"""Decoupled kinodynamic planning (Burgess 2023): sample the footholds, then optimise the body over them."""

from planners.decoupled.planner import Decoupled

__all__ = ["Decoupled"]
