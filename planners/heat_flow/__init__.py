"""The affine geometric heat flow for legged locomotion (Fan, Liu and Belabbas)."""

from planners.heat_flow.planner import HeatFlow

__all__ = ["HeatFlow"]
