"""The heat flow planner's settings. Lengths and times are for the Mini Cheetah, and scale with the robot's legs."""

from dataclasses import dataclass
from typing import Literal

from harness.core.errors import BadInput
from harness.core.settings import Settings, setting


@dataclass(frozen=True)
class HeatFlowSettings(Settings):
    # The paper's parameters, with values for this robot. Forces are in body weights.
    penalty: float = setting(1e8, low=1, high=1e12)  # lambda of (20)
    strictness: float = setting(1.0, above=0)  # each lambda_j of (25) over lambda
    s_max: float = setting(3e-5, above=0)  # at which the flow stops
    friction: float = setting(0.55, above=0)  # of the cones; the ground's is 0.8
    reach: tuple[float, float] = setting((0.15, 0.35), above=0)  # (16a), from each hip to its foot's centre, m
    stride: float = setting(0.3, above=0)  # m a cycle, which sets the number of steps
    swing_time: float = setting(0.17, low=0.02)  # s
    stance_time: float = setting(0.08, low=0.01)  # s with both feet down between two swings
    # The solver.
    spacing: float = setting(0.03, low=0.001)  # s between nodes, at most
    tolerance: float = setting(0.02, above=0)  # local error of a step in s, in m, rad and body weights
    max_solves: int = setting(250, low=1)  # linear systems in one flow
    # Departures, which conf/planner/heat_flow_paper.yaml undoes.
    sharpness: float | None = setting(None, above=0)  # alpha of (27a); null is a true step
    edge_margin: float | None = setting(0.04, low=0)  # m; null has no rule for footholds, and blurs the terrain
    clearance: float | None = setting(0.025, low=0)  # of trunk and legs from the terrain, m
    least_stance: float | None = setting(0.18, low=0)  # m by which the front foot stands ahead of the rear
    swing_height: float = setting(0.04, low=0)  # m; the paper leaves it open, so `heat_flow_paper` keeps it
    initial_curve: Literal["terrain", "line"] = "terrain"  # which the flow deforms; the paper's is line
    restart: float | None = setting(0.25, above=0)  # s after which integration starts afresh from the curve
    reshape_swings: bool = True  # false keeps the flow's own swing paths
    attempts: int = setting(3, low=1)  # gaits to try
    inverse_metric: bool = False  # whether the gradient is multiplied by the inverse of G
    bell_width: float | None = setting(None, above=0)  # beta of (27b); null is the true derivative of (27a)
    free_end: bool = True  # whether the flow chooses the last pose and footholds
    blur: float = setting(0.02, low=0.005, high=1)  # m, the deviation of the Gaussian for `edge_margin=null`

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_order("reach")
        if self.bell_width is not None and self.sharpness is None:
            raise BadInput("bell_width shapes the derivative of the step that sharpness sets, so set both or neither")
