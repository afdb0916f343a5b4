"""A planner that bounds, and takes obstacles in its stride."""

from planners.agile.planner import Agile

__all__ = ["Agile"]
