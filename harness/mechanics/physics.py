"""The physics that every trial shares."""

GRAVITY = 9.81  # m/s^2
GROUND_FRICTION = 0.8
PHYSICS_STEP = 0.001  # s
STEPS_PER_TICK = 2
CONTROL_TICK = PHYSICS_STEP * STEPS_PER_TICK  # s
