"""From a maker's URDF or MJCF of a quadruped to the planar robot. `reduce.py` has the steps in order."""
