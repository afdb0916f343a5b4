"""Whole-body predictive control through MuJoCo."""

from controllers.mpc.controller import WholeBodyMPC

__all__ = ["WholeBodyMPC"]
