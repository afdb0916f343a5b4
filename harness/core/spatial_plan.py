"""A legged motion in 3-D."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from harness.core.errors import InvalidPlan
from harness.core.plan import checked_rows, checked_time, row_at
from harness.mechanics.arrays import Array, blocks, frozen
from harness.mechanics.splines import hermite, monotone_slopes
from harness.mechanics.trees import QUAT


@dataclass(frozen=True, eq=False)
class SpatialPlan:
    """A motion as rows at rising times from 0, evenly spaced or not. It is checked, copied and read-only.

    The claim is `com`, `quat`, `soles` and `contact`, and with `own_joints` also `qpos`. Otherwise `qpos` is one way
    for the robot to realise it. The first rows of `qpos` and `qvel` are the state that the robot starts in.

    Between rows, the centre of mass follows the cubic through its values and rates, all else that moves follows a cubic
    that does not overshoot, and flags, torques and forces hold until the next row.
    """

    feet: tuple[str, ...]  # their names, in the robot's order
    time: Array  # (rows,), s
    com: Array  # (rows, 3), m
    com_vel: Array  # (rows, 3)
    quat: (
        Array  # (rows, 4), w first, of a frame on the trunk with x forward and z up; made unit, and continuous in sign
    )
    soles: Array  # (rows, feet, 3), m: the point of a ball that touches the ground, or a sole's middle
    contact: Array  # (rows, feet)
    doubtful: Array  # (rows, feet), true where a flag is our guess and could be wrong, so that it refutes nothing
    qpos: Array  # (rows, nq), starting with the free joint
    qvel: Array  # (rows, nv)
    own_joints: bool = False  # whether the joints are the file's, and not from inverse kinematics
    torques: Array | None = None  # (rows, nu), N m, the file's own
    forces: Array | None = None  # (rows, feet, 3), N, the file's own, on the robot and in the world frame
    notes: tuple[str, ...] = ()  # what was made of the file
    doubts: tuple[str, ...] = ()  # signs that the file has other conventions than those it was read by
    raised: float = 0.0  # m by which all of it has been moved up from where the file has it

    def __post_init__(self) -> None:
        def store(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        store("time", checked_time(self.time))
        rows, joints = len(self.time), max(np.shape(self.qpos)[-1] - 7, 0) if np.ndim(self.qpos) else 0
        feet = len(self.feet)
        shapes = {"com": (3,), "com_vel": (3,), "quat": (4,), "soles": (feet, 3), "contact": (feet,)}
        shapes |= {"doubtful": (feet,), "qpos": (7 + joints,), "qvel": (6 + joints,)}
        shapes |= {"torques": (joints,), "forces": (feet, 3)}
        for name, shape in shapes.items():
            if (values := getattr(self, name)) is not None or name not in ("torques", "forces"):
                store(name, checked_rows(name, values, (rows, *shape)))
        qpos = self.qpos.copy()
        qpos[:, QUAT] = unit_and_continuous("qpos", qpos[:, QUAT])
        store("qpos", frozen(qpos))
        store("quat", frozen(unit_and_continuous("quat", self.quat)))
        for name in ("contact", "doubtful"):
            store(name, frozen(getattr(self, name), bool))
        for name in ("feet", "notes", "doubts"):
            store(name, tuple(getattr(self, name)))

    def __reduce__(self) -> tuple[Any, ...]:
        return SpatialPlan, tuple(getattr(self, field.name) for field in fields(self))

    @property
    def duration(self) -> float:
        return float(self.time[-1])

    def row_at(self, times: ArrayLike) -> Array:
        """The row whose flags, torques and forces hold at each time."""
        return row_at(self.time, times)

    def resample(self, times: ArrayLike) -> "SpatialPlan":
        """The same motion at other rising times, counted from the first of them. Past its end it stays at rest."""
        at = np.asarray(times, dtype=float)
        row = self.row_at(at)
        near = slice(max(int(row[0]) - 2, 0), int(row[-1]) + 3)  # the rows that the cubics depend on
        time = self.time[near]

        def smooth(values: Array) -> Array:
            slopes = monotone_slopes(time, values[near])
            return np.concatenate([hermite(time, values[near], slopes, at[some])[0] for some in blocks(len(at))])

        com, com_vel = hermite(time, self.com[near], self.com_vel[near], at)
        return replace(
            self,
            time=at - at[0],
            com=com,
            com_vel=com_vel,
            quat=smooth(self.quat),
            soles=smooth(self.soles),
            contact=self.contact[row],
            doubtful=self.doubtful[row],
            qpos=smooth(self.qpos),
            qvel=smooth(self.qvel) * (at <= self.duration + 1e-9)[:, None],
            torques=None if self.torques is None else self.torques[row],
            forces=None if self.forces is None else self.forces[row],
        )


def unit_and_continuous(name: str, quat: Array) -> Array:
    """q and -q are the same orientation. Each row gets the one that is nearer the row before."""
    length = np.linalg.norm(quat, axis=1)
    if (length < 0.5).any():
        raise InvalidPlan(f"a plan's {name} is not a unit quaternion at row {np.argmax(length < 0.5)}")
    flips = np.append(0, np.cumsum(np.sum(quat[1:] * quat[:-1], axis=1) < 0))
    return quat * (np.where(flips % 2, -1.0, 1.0) / length)[:, None]
