"""What a part of the ground in 3-D is like to touch."""

from typing import NamedTuple

from harness.mechanics.physics import GROUND_FRICTION, GROUND_SOLIMP, GROUND_SOLREF

Numbers = tuple[float, ...]


class Feel(NamedTuple):
    """The settings of a contact, under MuJoCo's names."""

    friction: Numbers = (GROUND_FRICTION, 0.005, 0.0001)  # sliding, spinning and rolling
    condim: int = 3
    solref: Numbers = GROUND_SOLREF
    solimp: Numbers = GROUND_SOLIMP
    margin: float = 0.0

    @property
    def is_stiff(self) -> bool:
        """Whether a foot sinks no more than a few millimetres deeper into it than into ours."""
        return 0 < self.solref[0] * self.solref[1] <= 2 * GROUND_SOLREF[0] and min(self.solimp[:2]) >= GROUND_SOLIMP[0]


class Material(NamedTuple):
    feel: Feel = Feel()
    masks: tuple[int, int] | None = None  # `contype` and `conaffinity`, if the scene states them
    pairs: tuple[tuple[str, Feel], ...] = ()  # geoms of the robot that have a contact of their own with it
    extras: tuple[tuple[str, Numbers], ...] = ()  # `surfacevel` and `adhesion`, where they are set
    movable: str = ""  # the body that it belongs to, if that could move and is only held still

    def meets(self, masks: tuple[int, int]) -> bool:
        """Whether a geom of the robot with this `contype` and `conaffinity` collides with it."""
        return self.masks is None or bool(self.masks[0] & masks[1] or self.masks[1] & masks[0])


OUR_GROUND = Material()
