"""From a maker's URDF or MJCF to its own robot, whatever its build."""
