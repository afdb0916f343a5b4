"""Says in words what was understood of a quadruped, and what about it is hard to believe."""

from collections.abc import Iterable

import numpy as np

from harness.mechanics.dynamics import ROOT
from harness.robots.overrides import KNEES, PAIR, Overrides
from harness.robots.quadruped import Quadruped

KNEE_WORDS = {"back": "back", "forward": "forward", "x": "in an X", "o": "in an O"}
# Real motors give up to about 0.8 of the robot's weight times its leg's length, and turn at up to about 60 rad/s.
PLACEHOLDER_SHARE, PLACEHOLDER_TORQUE, PLACEHOLDER_SPEED = 1.6, 999.0, 99.0


def summary(robot: Quadruped, overrides: Overrides, knees_from: str = "") -> str:
    legs, hips, knees = robot.legs, robot.links[ROOT::2], robot.links[ROOT + 1 :: 2]
    shape = next(name for name, sides in KNEES.items() if sides == tuple(legs["bend"]))
    torques = [_values(joints["torque_max"] / PAIR, ".4g") for joints in (hips, knees)]
    speeds = [_values(joints["free_speed"], ".4g") for joints in (hips, knees)]
    speed = "no speed limit" if speeds == ["inf", "inf"] else f"{speeds[0]} and {speeds[1]} rad/s"
    return (
        f"{robot.name}: {robot.mass:.2f} kg; thigh {_values(legs['thigh'])} m, shank {_values(legs['shank'])} m, "
        f"foot radius {_values(legs['foot_radius'])} m, hips {robot.hip_spacing:.3f} m apart; "
        f"one hip and knee motor {torques[0]} and {torques[1]} N m, {speed}; knees {KNEE_WORDS[shape]}"
        + (f", from {knees_from}" if knees_from and not overrides.knees else "")
        + (f"; with {', '.join(overrides.given)} as given" if overrides.given else "")
    )


def doubts(robot: Quadruped) -> tuple[str, ...]:
    joints, notes = robot.links[ROOT:], []
    torque = float(joints["torque_max"].max()) / PAIR
    speed = joints["free_speed"][np.isfinite(joints["free_speed"])].max(initial=0)
    is_filler = torque == speed > PLACEHOLDER_SPEED  # as in effort="100" velocity="100"
    if is_filler or torque > min(PLACEHOLDER_SHARE * robot.weight * robot.leg_length, PLACEHOLDER_TORQUE):
        notes.append(
            f"a torque limit of {torque:g} N m a motor looks like a placeholder, and makes almost any plan look "
            "feasible. Set robot.torque_limit to the real one"
        )
    if speed > PLACEHOLDER_SPEED:
        notes.append(
            f"a speed limit of {speed:g} rad/s looks like a placeholder. Set robot.speed_limit to the real one"
        )
    return tuple(notes)


def buried_feet(robot: Quadruped) -> tuple[str, ...]:
    """A note if a shank reaches further than its foot."""
    for foot in robot.foot_shapes:
        shank = robot.shapes[(robot.shapes["link"] == foot["link"]) & (robot.shape_parts == "leg")]
        past = (np.stack([shank["a"], shank["b"]]) - foot["a"]) * abs(foot["a"]) / foot["a"]
        if (past.real + shank["radius"]).max(initial=0) > foot["radius"]:
            return ("a shank reaches past its foot, so it will strike the ground. Raise robot.foot_radius",)
    return ()


def _values(front_and_rear: Iterable[float], form: str = ".3f") -> str:
    return "/".join(dict.fromkeys(format(value, form) for value in front_and_rear))
