"""The planner's settings. The paper gives no values but its look-ahead, so the rest are chosen."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from harness.core.errors import BadInput
from harness.core.settings import Settings, setting
from harness.robots.walker import CompassGait, FiveLink, Walker

LARGEST_LIBRARY = 5_000_000  # primitives tried

# What a null setting stands for. Lengths are in leg lengths here, and in metres as settings.
GRIDS: dict[type[Walker], dict[str, Any]] = {
    FiveLink: {
        "step_lengths": (0.375, 0.45, 0.525, 0.6, 0.675),
        "height_spacing": 0.025,
        "max_height": 0.2,
        "lifts": (0.05, 0.15),
        "postures": ((0.0, 0.47), (0.12, 0.53), (0.25, 0.59)),
        "kicks": (-0.1, 0.0, 0.1),
    },
    CompassGait: {
        "step_lengths": (0.3, 0.375, 0.45, 0.525),
        "height_spacing": 0.01,
        "max_height": 0.06,
        "lifts": (0.04, 0.1),
        "postures": ((0.0, 0.5), (0.0, 0.6), (0.0, 0.7)),
        "kicks": (-0.15, 0.0, 0.15, 0.3),
    },
}
# With `grid=fine`: for the search as published, which sees neither the motors nor the error of a rounded height.
# The five-link walker's was the best of about ten that were tried, on other seeds than the manual's tables use.
FINE_GRIDS: dict[type[Walker], dict[str, Any]] = {
    FiveLink: {  # gentle primitives; the torso leans to gain and shed energy, as in section VII
        "height_spacing": 0.0125,
        "lifts": (0.1125,),
        "postures": ((0.0, 0.48), (0.1, 0.54), (0.2, 0.6)),
        "kicks": (0.0,),
    },
    CompassGait: {  # the paper's has only its hip to add energy with, so it lands with straight legs
        "step_lengths": (0.2, 0.25, 0.3, 0.36),
        "height_spacing": 0.003,
        "max_height": 0.048,
        "postures": ((0.0, 0.5),),
        "kicks": (0.0, 0.1, 0.2, 0.3, 0.4),
    },
}
_LENGTHS = ("step_lengths", "height_spacing", "max_height", "lifts")


@dataclass(frozen=True)
class Design:
    """Everything that decides a library, but for the robot."""

    step_lengths: tuple[float, ...]
    height_spacing: float
    max_height: float
    lifts: tuple[float, ...]
    postures: tuple[tuple[float, float], ...]
    kicks: tuple[float, ...]
    critical_speed: float
    torque_share: float | None
    friction: float | None
    clearance: float

    @property
    def height_count(self) -> int:
        return 2 * int(self.max_height / self.height_spacing + 1e-9) + 1

    @property
    def step_heights(self) -> np.ndarray:
        return self.height_spacing * (np.arange(self.height_count) - self.height_count // 2)

    @property
    def size(self) -> int:
        """The number of primitives before any is dropped."""
        landings = len(self.step_lengths) * self.height_count * len(self.postures)
        return landings**2 * len(self.lifts) * len(self.kicks)


@dataclass(frozen=True)
class PrimitiveSettings(Settings):
    # The search (section VI).
    search: Literal["energy", "best_first"] = "energy"  # the heuristic of VI-C as we rebuilt it, or algorithm 1
    lookahead: int = setting(5, low=1, high=100)  # footsteps; the paper's
    critical_speed: float = setting(0.4, above=0, high=100)  # a, rad/s
    impact_speed: float = setting(2.5, above=0, high=100)  # b, rad/s
    reserve: float = setting(0.005, low=0, high=1)  # m: the spare energy that the heuristic keeps, over the weight
    replan: bool = True  # at every footstep, as in the paper; false plans the whole course once

    # The library (section V). Null is the robot's own value in GRIDS.
    step_lengths: tuple[float, ...] | None = setting(None, above=0)  # X_f, m
    height_spacing: float | None = setting(None, low=1e-4)  # of Y_f, m
    max_height: float | None = setting(None, low=0)  # of Y_f, m up or down
    postures: tuple[tuple[float, float], ...] | None = setting(None, low=-1, high=1)  # Q_o: torso lean, hip's share
    lifts: tuple[float, ...] | None = setting(None, above=0, high=1)  # m of the free foot, at mid-step
    kicks: tuple[float, ...] | None = setting(None, low=-1.5, high=1.5)  # rad of the free leg, at mid-step

    # Not in the paper.
    torque_share: float | None = setting(0.9, above=0, high=1)  # of each motor's limit
    friction: float | None = setting(0.6, above=0)  # that the stance foot may need; null is no limit
    clearance: float = setting(0.015, low=0, high=0.2)  # m under the free leg
    edge_margin: float = setting(0.04, low=0, high=1)  # m from a foothold to an edge
    exact_heights: bool = True  # bend the chosen primitives from the grid's heights to the ground's
    max_nodes: int = setting(20_000, low=1, high=10**9)  # of one search

    grid: Literal["standard", "fine"] = "standard"  # which of the robot's grids the null settings come from

    def design(self, robot: Walker) -> Design:
        """Raises `BadInput` for a grid that this robot cannot have."""
        grid = {}
        for name, default in (GRIDS[type(robot)] | (FINE_GRIDS[type(robot)] if self.grid == "fine" else {})).items():
            if name in _LENGTHS:
                scaled = np.round(np.multiply(default, robot.leg_length), 6).tolist()
                default = tuple(scaled) if isinstance(scaled, list) else scaled
            grid[name] = default if getattr(self, name) is None else getattr(self, name)
            if grid[name] == ():
                raise BadInput(f"planner.{name} needs at least one value")
        if self.max_height is None and self.step_lengths and grid["max_height"] >= min(self.step_lengths):
            grid["max_height"] = 0.99 * min(self.step_lengths)  # no step is taller than it is long
        limits = {name: getattr(self, name) for name in ("critical_speed", "torque_share", "friction", "clearance")}
        design = Design(**grid, **limits)
        if max(design.step_lengths) > 0.9 * robot.leg_length or design.max_height >= min(design.step_lengths):
            raise BadInput(
                f"planner.step_lengths must lie above planner.max_height ({design.max_height:g} m) and at most at "
                f"{0.9 * robot.leg_length:g} m for {robot.name}, not at {list(design.step_lengths)}"
            )
        if design.size > LARGEST_LIBRARY:
            raise BadInput(
                f"the library would hold {design.size:,} primitives, and the limit is {LARGEST_LIBRARY:,}. Use fewer "
                "planner.step_lengths, postures, lifts or kicks, or a wider planner.height_spacing"
            )
        return design
