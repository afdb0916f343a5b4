"""From the 3-D robot to the planar one."""
