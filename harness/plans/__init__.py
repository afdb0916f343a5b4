"""From a file or arrays to a plan: in 3-D first, and from there to the plane."""
