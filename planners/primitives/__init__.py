"""Motion primitives for underactuated walkers (Manchester and Umenberger): a library offline, a search online."""

from planners.primitives.planner import Primitives

__all__ = ["Primitives"]
