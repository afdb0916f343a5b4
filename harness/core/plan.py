"""What a planner returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from harness.core.errors import InvalidPlan
from harness.mechanics.arrays import Array, frozen
from harness.mechanics.splines import hermite, monotone_slopes

OWN_START = "own_start"  # true in the `info` of a plan that starts the robot at its first row, whatever the task says
DOUBTS = "doubts"  # in the `info` of a plan whose file may have been misread: the signs of that, in words


@dataclass(frozen=True, eq=False)
class FootTrack:
    """One foot, row by row: the point that touches the ground, the force on the robot, and contact."""

    position: Array  # (rows, 2), m
    force: Array  # (rows, 2), N, in the world frame
    contact: Array  # (rows,)


@dataclass(frozen=True, eq=False)
class Plan:
    """A motion as rows at rising times from 0, evenly spaced or not. It is checked, copied and read-only.

    Between rows, the centre of mass and pitch follow the cubic through their values and rates, feet and
    joints follow a cubic that does not overshoot, and forces and contact flags hold until the next row.
    """

    time: Array  # (rows,), s
    com: Array  # (rows, 2), m
    pitch: Array  # (rows,), rad, nose-up
    com_vel: Array  # (rows, 2)
    pitch_rate: Array  # (rows,)
    feet: Mapping[str, FootTrack]
    joints: Mapping[str, Array] = field(default_factory=dict)  # all the robot's joints, or none
    info: Mapping[str, Any] = field(default_factory=dict)  # JSON values for `planner_info` in result.json

    def __post_init__(self) -> None:
        object.__setattr__(self, "time", checked_time(self.time))
        line, pair = self.time.shape, (len(self.time), 2)
        for name, shape in {"com": pair, "pitch": line, "com_vel": pair, "pitch_rate": line}.items():
            object.__setattr__(self, name, checked_rows(name, getattr(self, name), shape))
        if not self.feet:
            raise InvalidPlan("a plan needs at least one foot")
        feet = {
            name: FootTrack(
                checked_rows(f"{name} position", foot.position, pair),
                checked_rows(f"{name} force", foot.force, pair),
                frozen(checked_rows(f"{name} contact", foot.contact, line), bool),
            )
            for name, foot in self.feet.items()
        }
        joints = {name: checked_rows(name, angles, line) for name, angles in self.joints.items()}
        object.__setattr__(self, "feet", MappingProxyType(feet))
        object.__setattr__(self, "joints", MappingProxyType(joints))
        object.__setattr__(self, "info", MappingProxyType(dict(self.info)))

    def __reduce__(self) -> tuple[Any, ...]:
        body = self.time, self.com, self.pitch, self.com_vel, self.pitch_rate
        return Plan, (*body, dict(self.feet), dict(self.joints), dict(self.info))

    @property
    def duration(self) -> float:
        return float(self.time[-1])

    def row_at(self, times: ArrayLike) -> Array:
        """The row whose forces and contact flags hold at each time."""
        return row_at(self.time, times)

    def resample(self, times: ArrayLike) -> "Plan":
        """The same motion at other times, which rise from 0. Past its end the plan stays at rest."""
        at = np.asarray(times, dtype=float)
        row = self.row_at(at)

        def smooth(values: Array) -> Array:
            return hermite(self.time, values, monotone_slopes(self.time, values), at)[0]

        com, com_vel = hermite(self.time, self.com, self.com_vel, at)
        pitch, pitch_rate = hermite(self.time, self.pitch, self.pitch_rate, at)
        feet = {
            name: FootTrack(smooth(foot.position), foot.force[row], foot.contact[row])
            for name, foot in self.feet.items()
        }
        joints = {name: smooth(angles) for name, angles in self.joints.items()}
        return Plan(at, com, pitch, com_vel, pitch_rate, feet, joints, self.info)


def row_at(time: Array, times: ArrayLike) -> Array:
    return np.maximum(np.searchsorted(time, np.asarray(times) + 1e-9, side="right") - 1, 0)


def checked_time(values: ArrayLike) -> Array:
    if (rows := np.size(values)) < 2:
        raise InvalidPlan(f"a plan needs at least two rows, not {rows}")
    time = checked_rows("time", values, (rows,))
    if time[0] != 0:
        raise InvalidPlan(f"a plan's time must start at 0, not {time[0]:g}")
    if (stuck := np.diff(time) <= 0).any():
        raise InvalidPlan(f"a plan's time must rise, but does not at row {np.argmax(stuck) + 1}")
    return time


def checked_rows(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    """A read-only copy."""
    try:
        array = frozen(values)
    except (TypeError, ValueError):
        raise InvalidPlan(f"a plan's {name} must be an array of numbers") from None
    if array.shape != shape:
        raise InvalidPlan(f"a plan's {name} must have shape {shape}, not {array.shape}")
    if not (finite := np.isfinite(array)).all():
        raise InvalidPlan(f"a plan's {name} is not a finite number at row {np.argwhere(~finite)[0, 0]}")
    return array
