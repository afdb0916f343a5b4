"""Plans made by other tools."""

from planners.file.planner import PlanFile

__all__ = ["PlanFile"]
