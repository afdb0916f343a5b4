"""The planar plan: a projection of what was read, completed and put on its terrain."""
