"""Settings of sampling and scheduling. `conf/planner/decoupled_paper.yaml` turns the additions off."""

from dataclasses import KW_ONLY, dataclass

from harness.core.settings import setting
from planners.common.centroidal import CentroidalSettings


@dataclass(frozen=True)
class GaitSettings(CentroidalSettings):
    """For any planner that steps one foot at a time."""

    # In the thesis without a value.
    stance_width: tuple[float, float] = setting((0.14, 0.68), above=0)  # d_min and d_max, m
    stance_knots: int = setting(3, low=1, high=100)  # with `swing_knots`, k of (3.19)
    swing_knots: int = setting(5, low=2, high=100)  # intervals of each swing
    stance_time: tuple[float, float] = setting((0.06, 0.3), above=0)  # h_min and h_max times the knots, s
    swing_time: tuple[float, float] = setting((0.14, 0.3), above=0)  # s, the least and most
    swing_height: float = setting(0.04, low=0)  # m over the ground
    attempts: int = setting(12, low=1)  # how often to try again
    # Additions.
    edge_margin: float = setting(0.04, low=0)  # m
    foot_speed: float | None = setting(2.8, above=0)  # most that a swinging foot may average, m/s

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_order("stance_width", "stance_time", "swing_time")


@dataclass(frozen=True)
class SteppingSettings(GaitSettings):
    """And for those that sample their footholds."""

    min_step: float = setting(0.03, low=0.005)  # the thesis's delta_t, m
    samples_per_metre: int = setting(500, low=1)  # N_max, which it gives no value
    # Additions.
    max_step: float | None = setting(0.56, above=0)  # m
    branching: int | None = setting(12, low=1, high=100)  # steps drawn from every stance; null: the newest only
    window: int | None = setting(16, low=4)  # most steps in one program

    # Of algorithm 2, and so only with `branching` null. By keyword, to leave the places of subclasses' fields alone.
    _: KW_ONLY
    neighbours: int | None = setting(None, low=1, high=100)  # that a stance may be joined to; null: its source only
    restarts: int = setting(1999, low=0)  # after a run that does not reach the goal
