"""From a quadruped to the plane, and to the 3-D model that `lift` runs."""
