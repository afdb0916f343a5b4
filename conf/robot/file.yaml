# Your own MJCF. See docs/your-own.md.
_target_: harness.core.load_robot
path: ???
