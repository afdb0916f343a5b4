"""Blocks that several planners use."""
