"""Kinodynamic steering (Fernbach, Tonneau, Del Prete and Taïx 2017): plan the root, then its contacts."""

from planners.steering.planner import Steering

__all__ = ["Steering"]
