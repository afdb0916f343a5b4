"""Says in words what was understood of a robot, and what about it is hard to believe."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.dynamics import ROOT
from harness.mechanics.links import HINGE
from harness.robots.overrides import KNEES, PAIR, Overrides
from harness.robots.quadruped import Quadruped
from harness.robots.spatial import SpatialRobot

KNEE_WORDS = {"back": "back", "forward": "forward", "x": "in an X", "o": "in an O"}
# Real motors give up to about 0.8 of the robot's weight times its leg's length, and turn at up to about 60 rad/s.
PLACEHOLDER_SHARE, PLACEHOLDER_TORQUE, PLACEHOLDER_SPEED = 1.6, 999.0, 99.0
MESHES_MISSING = "collision meshes are missing or unreadable"
VERIFY_ADVICE = {
    "robot.torque_limit": "--torque-limit",
    "Set robot.speed_limit to the real one": "Put the real one in the file",
}


def summary(robot: Quadruped, overrides: Overrides, knees_from: str = "") -> str:
    legs = robot.legs
    return (
        f"{robot.name}: {robot.mass:.2f} kg; thigh {_values(legs['thigh'])} m, shank {_values(legs['shank'])} m, "
        f"foot radius {_values(legs['foot_radius'])} m, hips {robot.hip_spacing:.3f} m apart; "
        + _motors({"hip": robot.links[ROOT::2], "knee": robot.links[ROOT + 1 :: 2]}, PAIR)
        + _knees(legs["bend"], overrides, knees_from)
        + _given(overrides)
    )


def spatial_summary(robot: SpatialRobot, overrides: Overrides) -> str:
    peaks, speeds = robot.motors["torque_max"][robot.is_powered], robot.motors["free_speed"]
    kinds = Counter("sole" if foot.is_sole else "ball" for foot in robot.feet)
    feet = " and ".join(f"{count} {kind}{'s' if count > 1 else ''}" for kind, count in kinds.items())
    speed = f"{_span(speeds[np.isfinite(speeds)])} rad/s" if np.isfinite(speeds).any() else "no speed limit"
    return (
        f"{robot.name}: {robot.mass:.2f} kg; legs {robot.leg_length:.3f} m long, on {feet}; "
        f"{len(peaks)} motors of {_span(peaks)} N m, {speed}{_given(overrides)}"
    )


def placeholder_torque(robot: Quadruped | SpatialRobot, scale: float = 1.0) -> float | None:
    """The largest torque limit of one motor, if no real one has that much, even after a `scale` under 1."""
    motors, each = (robot.links[ROOT:], PAIR) if isinstance(robot, Quadruped) else (robot.motors, 1)
    peaks = np.maximum(motors["torque_max"], -motors["torque_min"]) / each
    if isinstance(robot, SpatialRobot):
        is_hinge = robot.model.jnt_type[1:] == HINGE
        motors, peaks = motors[is_hinge], peaks[is_hinge]
    torque = float(peaks.max(initial=0))
    speed = motors["free_speed"][np.isfinite(motors["free_speed"])].max(initial=0)
    is_filler = scale >= 1 and torque == speed > PLACEHOLDER_SPEED  # as in effort="100" velocity="100"
    is_huge = min(scale, 1.0) * torque > min(PLACEHOLDER_SHARE * robot.weight * robot.leg_length, PLACEHOLDER_TORQUE)
    return torque if is_filler or is_huge else None


def placeholders(robot: Quadruped) -> tuple[str, ...]:
    """Notes on limits that no real motor has."""
    if not (torque := placeholder_torque(robot)):
        return placeholder_speed(robot)
    note = (
        f"a torque limit of {torque:g} N m a motor looks like a placeholder, and makes almost any plan look "
        "feasible. Set robot.torque_limit to the real one"
    )
    return note, *placeholder_speed(robot)


def placeholder_speed(robot: Quadruped | SpatialRobot) -> tuple[str, ...]:
    """A note, if no real motor is that fast."""
    speeds = (robot.links[ROOT:] if isinstance(robot, Quadruped) else robot.motors)["free_speed"]
    if (speed := speeds[np.isfinite(speeds)].max(initial=0)) <= PLACEHOLDER_SPEED:
        return ()
    return (f"a speed limit of {speed:g} rad/s looks like a placeholder. Set robot.speed_limit to the real one",)


def buried_feet(robot: Quadruped) -> tuple[str, ...]:
    """A note if a shank reaches further than its foot."""
    for foot in robot.foot_shapes:
        shank = robot.shapes[(robot.shapes["link"] == foot["link"]) & (robot.shape_parts == "leg")]
        past = (np.stack([shank["a"], shank["b"]]) - foot["a"]) * abs(foot["a"]) / foot["a"]
        if (past.real + shank["radius"]).max(initial=0) > foot["radius"]:
            return ("a shank reaches past its foot, so it will strike the ground. Raise robot.foot_radius",)
    return ()


def for_verify(text: str) -> str:
    """A note or an error, with advice that holds for `verify`, which has flags of its own and no `robot.` settings."""
    for setting, instead in VERIFY_ADVICE.items():
        text = text.replace(setting, instead)
    return text


def _motors(roles: dict[str, Array], each: int) -> str:
    """`each` real motors make one of these. A limit that differs with the direction is given as a range."""

    def limit(motor: np.void) -> str:
        low, high = motor["torque_min"] / each, motor["torque_max"] / each
        return f"{high:.4g}" if np.isclose(-low, high) else f"{low:.4g} to {high:.4g}"

    torques = ["/".join(dict.fromkeys(map(limit, motors))) for motors in roles.values()]
    speeds = [_values(motors["free_speed"], ".4g") for motors in roles.values()]
    speed = "no speed limit" if set(speeds) == {"inf"} else f"{_series(speeds)} rad/s"
    return f"one {_series(list(roles))} motor {_series(torques)} N m, {speed}"


def _knees(sides: Array, overrides: Overrides, knees_from: str) -> str:
    shape = next(name for name, pair in KNEES.items() if pair == tuple(sides))
    return f"; knees {KNEE_WORDS[shape]}" + (f", from {knees_from}" if knees_from and not overrides.knees else "")


def is_limit_stated(note: str) -> bool:
    """Whether this is a robot's summary, and says that the user gave the torque limit."""
    return note.endswith(" as given") and "robot.torque_limit" in note.rpartition("; with ")[2]


def parts_without_meshes(note: str) -> list[str]:
    """If this note tells of missing meshes, the parts of a planar quadruped that capsules stand in for."""
    if not note.startswith(MESHES_MISSING):
        return []
    return [part for part in ("trunk", "thigh", "shank") if f"{part} (radius" in note]


def _given(overrides: Overrides) -> str:
    return f"; with {', '.join(overrides.given)} as given" if overrides.given else ""


def _span(values: Array) -> str:
    return " to ".join(dict.fromkeys(f"{value:.4g}" for value in (values.min(initial=np.inf), values.max(initial=0))))


def _series(words: list[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}"


def _values(front_and_rear: Iterable[float], form: str = ".3f") -> str:
    return "/".join(dict.fromkeys(format(value, form) for value in front_and_rear))
