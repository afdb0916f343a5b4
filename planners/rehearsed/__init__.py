"""A planner that tries its plans in simulation before it offers one."""

from planners.rehearsed.planner import Rehearsed

__all__ = ["Rehearsed"]
