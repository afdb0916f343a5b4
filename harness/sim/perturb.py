"""Differences between the simulated world and the one that planner and controller are told about."""

from dataclasses import dataclass, fields

import numpy as np

from harness.core.settings import Settings, setting
from harness.core.streams import stream
from harness.core.terrain import Terrain
from harness.mechanics.physics import CONTROL_TICK, GROUND_FRICTION

Drawn = float | tuple[float, float]
ERROR_SPACING = 0.3  # m between independent height errors on uneven ground


@dataclass(frozen=True)
class Perturb(Settings):
    """Each value is a number, or a [low, high] range to draw from with the trial's seed."""

    payload_kg: Drawn = setting(0.0, low=0)  # a point mass at the trunk's centre of mass
    mass_scale: Drawn = setting(1.0, above=0)  # on every link's mass and inertia
    friction: Drawn = setting(GROUND_FRICTION, above=0)  # of the ground
    motor_scale: Drawn = setting(1.0, low=0)  # torque delivered over torque commanded, limits included
    latency_s: Drawn = setting(0.0, low=0, high=0.5)  # age of the measured state, to the nearest 1 ms
    position_noise: Drawn = setting(0.0, low=0)  # standard deviation on every qpos, m or rad
    velocity_noise: Drawn = setting(0.0, low=0)  # and on every qvel, m/s or rad/s
    terrain_error_m: Drawn = setting(0.0, low=0)  # each obstacle's height is off by up to this
    push_impulse: Drawn = setting(0.0)  # N s on the trunk, forward if positive
    push_time_s: Drawn = setting((0.5, 2.0), low=0)  # at which the push begins
    push_duration_s: Drawn = setting(0.1, low=0.002)  # over which the impulse is spread

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_order(*(item.name for item in fields(self)))

    @classmethod
    def realistic(cls, **changes: Drawn) -> "Perturb":
        """Modest errors of every kind at once."""
        ranges: dict[str, Drawn] = {
            "mass_scale": (0.9, 1.1),
            "friction": (0.6, 1.0),
            "motor_scale": (0.9, 1.0),
            "latency_s": (0.0, 0.004),
            "position_noise": 0.0005,
            "velocity_noise": 0.01,
            "terrain_error_m": 0.01,
            "push_impulse": (-1.0, 1.0),
        }
        return cls(**(ranges | changes))

    def draw(self, seed: int) -> dict[str, float]:
        """One number for each field. Changing one field leaves the others' draws as they were."""
        drawn = dict(vars(self))
        if tuple in map(type, drawn.values()):
            shares = stream(seed, "perturb").random(len(drawn)).tolist()
            for (name, value), share in zip(vars(self).items(), shares, strict=True):
                if isinstance(value, tuple):
                    drawn[name] = value[0] + share * (value[1] - value[0])
        return drawn


def push_of(impulse: float, time: float, duration: float) -> tuple[range, float]:
    """The ticks through which a push acts, and its force in N."""
    first, count = round(time / CONTROL_TICK), round(duration / CONTROL_TICK)
    return range(first, first + count if impulse else first), impulse / (count * CONTROL_TICK)


def misplace_heights(terrain: Terrain, error: float, ground: float, seed: int) -> Terrain:
    """`terrain` with everything above or below the height `ground` off by up to `error`.

    A level piece moves as one, and uneven ground moves smoothly.
    """
    if error == 0:
        return terrain
    x, z = terrain.x, terrain.z
    rng = stream(seed, "terrain_error")
    stations = np.arange(x[0], x[-1] + ERROR_SPACING, ERROR_SPACING)
    smooth = np.interp(x, stations, rng.uniform(-error, error, len(stations)))
    level = np.diff(z) == 0
    piece = np.concatenate([[0], np.cumsum(~level)])
    whole = rng.uniform(-error, error, piece[-1] + 1)[piece]
    offset = np.where(np.bincount(piece)[piece] > 1, whole, smooth)
    return Terrain(x, np.where(np.abs(z - ground) > 1e-3, z + offset, z))
