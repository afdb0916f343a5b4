"""The 3-D robot's goals, model and residuals."""
