"""The verdict's rules, for the 3-D robot."""

import math
from dataclasses import replace

from harness.judge.verdict import PITCH_LIMIT, Rules, Verdict
from harness.lift.simulation import SpatialSimulation

ROLL_LIMIT = PITCH_LIMIT
ON_ITS_SIDE = math.pi / 4  # of roll, past which a cause names it: near a quarter turn, pitch can swing wide by itself


class SpatialReferee(Rules[SpatialSimulation]):
    """Roll is a fall as pitch is, sideways speed counts as speed, and standing takes all four feet."""

    def _fall(self, now: float) -> Verdict | None:
        if abs(self._simulation.roll) > ROLL_LIMIT:
            return Verdict("fall", f"roll passed {ROLL_LIMIT} rad", now, self._x())
        fall = super()._fall(now)
        if fall is not None and abs(self._simulation.roll) > ON_ITS_SIDE:
            return replace(fall, what=f"{fall.what}, as the robot rolled over")
        return fall

    def _pitch(self) -> float:
        return self._simulation.pitch

    def _speed(self, velocity: complex) -> float:
        return math.hypot(*self._simulation.centroid()[1])

    def _unsupported(self) -> str | None:
        forces, touching = self._simulation.support()
        if touching:
            return f"resting on its {' and '.join(touching)}"
        return None if (forces > 0).all() else "not standing on all four feet"
