"""Whole-body QP control."""

from controllers.qp.controller import WholeBodyQP

__all__ = ["WholeBodyQP"]
