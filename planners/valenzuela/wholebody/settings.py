"""Lengths and times are for the Mini Cheetah's size, and are scaled to the robot's."""

from dataclasses import dataclass
from typing import Any

from harness.core.settings import Settings, setting
from planners.valenzuela.wholebody.kinematic import read_constraints


@dataclass(frozen=True)
class ContactSettings(Settings):
    friction: float = setting(0.55, above=0)  # the thesis has 1, which is more than the ground's 0.8
    edge_margin: float = setting(0.04, low=0)  # m; an addition
    swing_height: float = setting(0.04, low=0)  # m over the ground; an addition


@dataclass(frozen=True)
class WholeBodySettings(ContactSettings):
    # In the thesis without a value.
    clearance: float = setting(0.025, low=0)  # d_min, m
    knot_time: float = setting(0.035, above=0.004)  # s between knots in the first guess
    stretch: tuple[float, float] = setting((0.4, 1.6), above=0)  # bounds on a phase's duration, over its guess
    constraints: tuple[Any, ...] = ()  # position, orientation and gaze constraints (section 5.3)
    # Additions.
    torque_share: float | None = setting(0.8, above=0)  # of each motor's limit; null plans without torque limits
    joint_margin: float = setting(0.25, low=0, high=1)  # rad kept from each joint's stops
    max_iterations: int = setting(200, low=1)
    passes: int = setting(3, low=1)  # most solves, each against the ground nearest to the one before

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_order("stretch")
        object.__setattr__(self, "constraints", read_constraints(self.constraints))
