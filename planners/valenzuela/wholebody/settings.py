"""Lengths and times are for the Mini Cheetah's size, and are scaled to the robot's."""

from dataclasses import dataclass
from typing import Any, Literal

from harness.core.settings import Settings, setting
from planners.valenzuela.wholebody.kinematic import read_constraints


@dataclass(frozen=True)
class ContactSettings(Settings):
    friction: float = setting(0.55, above=0)  # less than the ground's 0.8, which leaves some for feedback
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
    max_iterations: int = setting(200, low=1)  # of IPOPT, in one solve
    passes: int = setting(3, low=1)  # most solves, each against the ground nearest to the one before

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_order("stretch")
        object.__setattr__(self, "constraints", read_constraints(self.constraints))


@dataclass(frozen=True, kw_only=True)
class FormSettings(Settings):
    """Where our whole-body program is not (P2). Each comment ends with the value that is the thesis's."""

    transcription: Literal["exact", "backward_euler"] = "exact"  # backward_euler
    timing: Literal["phase", "knot"] = "phase"  # what has a free duration; knot, which also weights its cost
    collisions: Literal["swept", "hinge"] = "swept"  # over whole intervals, or at the knots by (5.4); hinge
    smoothing: float = setting(0.3, low=0)  # weight on joint accelerations; 0
    rolling: bool = True  # a standing foot ball rolls; false
    soft_landing: bool = True  # a foot lands with no velocity; false


def form_of(settings: WholeBodySettings) -> FormSettings:
    """Planners that do not offer the thesis's form have ours."""
    return settings if isinstance(settings, FormSettings) else FormSettings()


def pinned_swings(settings: WholeBodySettings) -> bool:
    """Whether a swinging foot must keep to the sketch. Only `MiqpCdfk` has a path worth keeping to."""
    return getattr(settings, "pin_swings", False)
