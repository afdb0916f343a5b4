# A maker's URDF or MJCF (docs/robots.md), or a planar MJCF of your own (docs/your-own.md).
# robot.knees, robot.torque_limit, robot.speed_limit and robot.foot_radius override the file.
_target_: harness.core.load_robot
path: ???
