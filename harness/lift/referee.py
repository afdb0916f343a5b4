"""The verdict's rules, for the 3-D robot."""

import math

from harness.judge.verdict import PITCH_LIMIT, Rules, Verdict
from harness.lift.simulation import SpatialSimulation

ROLL_LIMIT = PITCH_LIMIT


class SpatialReferee(Rules[SpatialSimulation]):
    """Roll is a fall as pitch is, sideways speed counts as speed, and standing takes all four feet."""

    def _fall(self, now: float) -> Verdict | None:
        if abs(self._simulation.roll) > ROLL_LIMIT:
            return Verdict("fall", f"roll passed {ROLL_LIMIT} rad", now, self._x())
        return super()._fall(now)

    def _pitch(self) -> float:
        return self._simulation.pitch

    def _speed(self, velocity: complex) -> float:
        return math.hypot(*self._simulation.centroid()[1])

    def _unsupported(self) -> str | None:
        forces, touching = self._simulation.support()
        if touching:
            return f"resting on its {' and '.join(touching)}"
        return None if (forces > 0).all() else "not standing on all four feet"
