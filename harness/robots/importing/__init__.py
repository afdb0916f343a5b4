"""From a maker's URDF or MJCF of a quadruped to the 3-D robot. `steps.py` has the steps in order."""
