"""The planar robot's goals, model and residuals."""
