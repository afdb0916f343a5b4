"""The plan in 3-D: what was read, completed and put on its terrain."""
