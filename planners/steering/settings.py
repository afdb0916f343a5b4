"""The steering planner's settings. Lengths, times and speeds are for the Mini Cheetah, and scale with the legs."""

from dataclasses import dataclass
from typing import Literal

from harness.core.settings import setting
from planners.common.centroidal import CentroidalSettings


@dataclass(frozen=True)
class SteeringSettings(CentroidalSettings):
    # In the paper without a value.
    max_speed: tuple[float, float] = setting((2.2, 1.8), above=0)  # (3), along x and z, m/s
    max_acceleration: float = setting(20.0, above=0)  # the "arbitrary large" bound of III-B, m/s^2
    fixed_bound: float | None = setting(None, above=0)  # m/s^2 in place of (10), as in table II
    workspace: tuple[float, float] = setting((0.16, 0.34), above=0)  # hip to foot in the root's search, m
    jumps: bool = True  # whether the root may leave the ground
    jump_speed: tuple[float, float] = setting((2.8, 2.3), above=0)  # most at take-off and landing, x and z, m/s
    patience: int = setting(1000, low=1)  # iterations without progress, after which a search gives up
    swing_height: float = setting(0.04, low=0)  # m over the ground
    stride: float = setting(0.34, above=0)  # the step that contact generation prefers, m
    # Departures, which conf/planner/steering_paper.yaml undoes.
    retime: bool = True  # solve again for the body's motion over the footholds; the paper does not
    stance_time: tuple[float, float] = setting((0.04, 0.3), above=0)  # s, when re-timed
    swing_time: tuple[float, float] = setting((0.14, 0.3), above=0)  # s, the least and most, when re-timed
    foot_speed: float = setting(2.8, above=0)  # most that a swinging foot may average when re-timed, m/s
    walk_speed: tuple[float, float] | None = setting((0.7, 0.5), above=0)  # tried before `max_speed` and jumps
    bound_share: tuple[float, float] = setting((0.35, 0.9), above=0, high=1)  # of what (10) allows, drawn each call
    frontier_share: float = setting(0.5, low=0, high=1)  # of the states drawn near a tree's furthest node
    handicap: float = setting(0.05, low=0)  # s added to a node's distance for each extension cut short
    nodes_per_extension: int = setting(4, low=1)  # most that are kept along one
    landing: Literal["nearest", "target"] = "nearest"  # where a jump comes down; the paper's is target
    stroke: tuple[float, float] | None = setting((0.08, 0.13), above=0)  # m of rise before a flight, fall after
    shortcuts: int = setting(300, low=0)  # tries for each metre to the goal
    comfort: float = setting(20.0, low=0)  # s that a shortcut may pay for a metre of unit strain in a leg
    edge_margin: float = setting(0.04, low=0)  # m
    motor_share: float | None = setting(0.85, above=0, high=1)  # of peak torque for a standing leg, when re-timed
    attempts: int = setting(5, low=1)  # root trajectories to try
    sampler: Literal["terrain", "uniform"] = "terrain"  # of states; the paper's is uniform
    fit_legs: bool = True  # whether the root's search asks that a real leg fits each estimated contact

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_order("workspace", "stance_time", "swing_time", "stroke", "bound_share")
