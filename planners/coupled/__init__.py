"""The coupled baseline of Burgess (2023, section 4.2)."""

from planners.coupled.planner import Coupled

__all__ = ["Coupled"]
