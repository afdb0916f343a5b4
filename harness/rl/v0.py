"""The ending of the `-v0` environments, kept so that results on them stay comparable."""

from harness.core.plan import Plan
from harness.judge.verdict import Referee, Verdict
from harness.mechanics.arrays import Array


class ArrivalReferee(Referee):
    """Any arrival is a success, kneeling or not, unless the robot falls in the second after its plan's end.

    With no plan the arrival ends the run. Nothing waits for a push, and pitch is always measured from level.
    """

    def _bad_stance(self, foot_forces: Array, links_touching: Array) -> str | None:
        return super()._bad_stance(foot_forces, links_touching[:0])

    def _final(self, now: float) -> Verdict:
        return self._arrival or super()._final(now)

    def _watch_after_arrival(self) -> float:
        return 0.0

    def _after_any_push(self, time: float) -> float:
        return time

    def _pitch_if_turning(self, plan: Plan) -> Array | None:
        return None
