"""Settings of the mixed-integer program (P1).

Lengths and times are for the Mini Cheetah's size and are scaled to the robot's. Forces are in body weights.
"""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

from harness.core.errors import BadInput
from harness.core.settings import setting
from planners.valenzuela.algebra import Effort
from planners.valenzuela.relaxations import Relaxation
from planners.valenzuela.wholebody.settings import ContactSettings


@dataclass(frozen=True)
class MixedSettings(ContactSettings):
    # From the thesis.
    relaxation: Relaxation = "mccormick"  # of lever times force; or piecewise, bivariate, disaggregation
    # In the thesis without a value.
    relaxation_bits: int = setting(1, low=1, high=6)  # the tighter relaxations cut a lever's range into 2^bits
    time_steps: tuple[float, ...] = setting((0.1, 0.12, 0.14), above=0)  # s, tried in turn
    knot_spacing: float = setting(0.1, above=0)  # m of travel for each interval, which sets N
    max_pitch: float = setting(0.6, above=0, high=1.4)  # rad
    pitch_pieces: int = setting(2, low=1, high=32)  # of the sine and cosine
    reach_x: float = setting(0.18, above=0)  # m that a foot may be ahead of or behind its hip
    reach_z: tuple[float, float] = setting((0.15, 0.34), above=0)  # m that it may be below
    max_force: float = setting(2.5, above=0.5)  # on one foot
    switch_weight: float = setting(0.5, low=0)  # on each change of contact
    force_weight: float = setting(1.0, low=0)  # on squared forces
    foot_weight: float = setting(0.05, low=0)  # on a foot's acceleration, in g
    # Departures.
    integrator: Literal["exact", "backward_euler"] = "exact"  # the thesis's is backward_euler
    force_parts: Literal["cone_edges", "axes"] = "cone_edges"  # along which a force is split for the products
    window: float | None = setting(0.9, low=0.5)  # m of travel in one program; null is the whole course
    swing_intervals: tuple[int, int] | None = setting((2, 3), low=1)  # fewest and most
    stance_intervals: int = setting(2, low=1)  # fewest
    foot_speed: float = setting(3.0, above=0)  # m/s along either axis
    posture_weight: float = setting(3.0, low=0)  # on pitch, and on each leg's offset from standing in leg lengths
    tangents: int | None = setting(3, low=1, high=100)  # that stand for each square; null gives SCIP the squares
    max_nodes: int = setting(1000, low=1)  # to find a solution in
    improve_nodes: int = setting(30, low=0)  # more, to better it
    _: KW_ONLY
    effort: Effort = "dive"  # `full` leaves SCIP its cuts, heuristics and search order
    gap: float = setting(0.0, low=0, high=0.99)  # share of the cost still in doubt at which the search may stop
    prove_within: int = setting(0, low=0)  # intervals; a program so short gets the effort that reaching `gap` takes
    walk_first: bool = False  # each window is first tried with no flight
    least_stance: float | None = setting(None, low=0)  # m by which the front foot stays ahead of the rear

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_order("reach_z", "swing_intervals")
        if not self.time_steps:
            raise BadInput("time_steps must hold at least one time step")
