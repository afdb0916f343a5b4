"""What a closed loop, the rule of "followed" and a search ask of a simulation."""

from typing import Protocol

import mujoco
from numpy.typing import ArrayLike

from harness.core.robot import State
from harness.mechanics.arrays import Array
from harness.sim.rollout import Rollout


class Run(Protocol):
    """`BaseSimulation` and `OwnSimulation` say what each does."""

    model: mujoco.MjModel
    ticks: int
    trunk_down: bool

    @property
    def scene(self) -> str: ...

    @property
    def time(self) -> float: ...

    def measure(self) -> State: ...

    def advance(self, torque: ArrayLike) -> None: ...

    def check_health(self) -> None: ...

    def rollout(self, first: int = 0) -> Rollout: ...

    def grazes(self, first: int = 0) -> Array: ...

    def legs_meeting(self, first: int = 0) -> tuple[int, int, int] | None: ...

    def bookmark(self) -> tuple[int, Array]: ...

    def rewind(self, bookmark: tuple[int, Array]) -> None: ...
