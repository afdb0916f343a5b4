"""What a user may say about a quadruped, over its file."""

from dataclasses import dataclass
from typing import Literal

import mujoco

from harness.core.settings import Settings, setting
from harness.mechanics.actuators import speed_line
from harness.robots.quadruped import FEET, JOINTS

KNEES = {"back": (1.0, 1.0), "forward": (-1.0, -1.0), "x": (1.0, -1.0), "o": (-1.0, 1.0)}  # front and rear sides
CORNER_SHARE = 0.9  # of a bare speed limit, up to which a motor gives its peak torque; chosen
PAIR = 2  # real motors in one planar joint


@dataclass(frozen=True)
class Overrides(Settings):
    """A limit is for one real motor: one number, or those of hip and knee. None leaves what the file says."""

    knees: Literal["back", "forward", "x", "o"] | None = None
    torque_limit: float | tuple[float, float] | None = setting(None, above=0)  # N m
    speed_limit: float | tuple[float, float] | None = setting(None, above=0)  # rad/s
    foot_radius: float | None = setting(None, above=0)  # m

    @property
    def given(self) -> list[str]:
        return [f"robot.{name}" for name, value in vars(self).items() if value is not None]

    @property
    def sides(self) -> tuple[float, float] | None:
        return None if self.knees is None else KNEES[self.knees]

    def torque(self, role: int) -> float | None:
        """`role` is 0 for a hip and 1 for a knee."""
        return self.torque_limit[role] if isinstance(self.torque_limit, tuple) else self.torque_limit

    def speed(self, role: int) -> float | None:
        return self.speed_limit[role] if isinstance(self.speed_limit, tuple) else self.speed_limit


def line_up_to(speed: float, line: tuple[float, float] | None) -> tuple[float, float]:
    """A torque-speed line that ends at `speed`, in the proportions of the one that it replaces."""
    return speed * (line[0] / line[1] if line else CORNER_SHARE), speed


def override_planar(xml: str, overrides: Overrides) -> str:
    """The MJCF of a planar quadruped, with the overrides written into it."""
    spec = mujoco.MjSpec.from_string(xml)
    model, numerics = spec.compile(), dict[str, tuple[float, ...]]()
    for motor in spec.actuators:
        role = JOINTS.index(motor.target) % 2
        if (torque := overrides.torque(role)) is not None:
            command = PAIR * torque / abs(motor.gear[0] * motor.gainprm[0])
            motor.ctrlrange, motor.ctrllimited = [-command, command], mujoco.mjtLimited.mjLIMITED_TRUE
            motor.forcelimited = spec.joint(motor.target).actfrclimited = mujoco.mjtLimited.mjLIMITED_FALSE
        if (speed := overrides.speed(role)) is not None:
            numerics[f"{motor.target}_speed"] = line_up_to(speed, speed_line(model, motor.target))
    for k, foot in enumerate(FEET):
        if overrides.sides:
            numerics[f"{foot}_knee_side"] = (overrides.sides[k],)
        if overrides.foot_radius:
            spec.geom(f"{foot}_foot").size[0] = overrides.foot_radius
    for name, data in numerics.items():
        if (old := spec.numeric(name)) is not None:
            spec.delete(old)
        spec.add_numeric(name=name, data=list(data), size=len(data))
    spec.compile()
    return str(spec.to_xml())
