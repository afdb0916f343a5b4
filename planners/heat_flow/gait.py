"""The schedule of contacts, fixed in advance, and its activation functions (18, 19) on a grid in time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harness.mechanics.arrays import Array, runs
from harness.mechanics.splines import subdivide


@dataclass(frozen=True, eq=False)
class Gait:
    """Every landing and take-off is a node, so no interval straddles one."""

    time: Array  # (nodes,)
    stance: Array  # (intervals, legs): A of (18)

    @property
    def down(self) -> Array:
        """(nodes, legs): the foot is on the ground, which includes the instants of landing and take-off."""
        return self._before() | self._after()

    @property
    def unloaded(self) -> Array:
        """(nodes, legs): the foot has no force. Forces are continuous, so this includes those instants too."""
        return ~(self._before() & self._after())

    @property
    def arch(self) -> Array:
        """(nodes, legs): 0 on the ground, rising to 1 in the middle of each swing."""
        arch = np.zeros(self.down.shape)
        for k, stance in enumerate(self.stance.T):
            for first, landed in runs(~stance):
                times = self.time[first : landed + 1]
                arch[first : landed + 1, k] = np.sin(np.pi * (times - times[0]) / (times[-1] - times[0]))
        return arch

    def _before(self) -> Array:
        return np.vstack([self.stance[:1], self.stance])

    def _after(self) -> Array:
        return np.vstack([self.stance, self.stance[-1:]])


def make_gait(duration: float, flights: Sequence[Sequence[tuple[float, float]]], spacing: float) -> Gait:
    """`flights` holds each leg's times of take-off and landing. Nodes are at most `spacing` seconds apart."""
    switches = [0.0, duration, *(time for leg in flights for flight in leg for time in flight)]
    time = subdivide(np.unique(np.round(switches, 9)), spacing)
    middles, stance = 0.5 * (time[:-1] + time[1:]), np.ones((len(time) - 1, len(flights)), bool)
    for k, leg in enumerate(flights):
        for off, on in leg:
            stance[(off < middles) & (middles < on), k] = False
    return Gait(time, stance)
