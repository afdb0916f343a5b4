"""The physics that every trial shares."""

GRAVITY = 9.81  # m/s^2
GROUND_FRICTION = 0.8
GROUND_SOLREF, GROUND_SOLIMP = (0.005, 1.0), (0.9, 0.95, 0.001, 0.5, 2.0)  # its softness, in MuJoCo's terms
PHYSICS_STEP = 0.001  # s
STEPS_PER_TICK = 2
CONTROL_TICK = PHYSICS_STEP * STEPS_PER_TICK  # s
