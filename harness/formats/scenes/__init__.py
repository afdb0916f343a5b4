"""The fixed ground of an MJCF scene, as MuJoCo builds it."""
