"""Decides which way the knees point, and turns the legs straight down, which is the planar robot's zero."""

import mujoco
import numpy as np

from harness.core.errors import BadInput
from harness.mechanics.arrays import Array
from harness.robots.quadruped import FEET, SIDES, STANDING_FOLD, STRAIGHT
from harness.robots.reduction.anatomy import Chain
from harness.robots.reduction.posing import Posed

TURN = 2 * np.pi
CLEARLY_BENT = 0.15  # rad from straight, and from folded flat


def straighten(posed: Posed, leg: Chain, foot: Array) -> Array:
    """Turn the knee to below the hip, and the foot to below the knee. Returns where the foot is then."""
    shank = posed.model.jnt_bodyid[leg.knee]
    origin, axes = posed.frame(shank)
    local = (foot - origin) @ axes
    for joint in (leg.hip, leg.knee) * 2:  # twice, for axes that are not quite along y
        origin, axes = posed.frame(shank)
        x, _, z = (posed.anchor(leg.knee) if joint == leg.hip else origin + axes @ local) - posed.anchor(joint)
        posed.turn(joint, -posed.sign(joint) * np.arctan2(x, -z))
    origin, axes = posed.frame(shank)
    return np.asarray(origin + axes @ local)


def choose_sides(posed: Posed, wanted: tuple[float, float] | None) -> tuple[list[float], list[str]]:
    """For straight legs: the front and the rear side, and what each was taken from, which is empty for a guess."""
    pairs = posed.anatomy.legs[:2], posed.anatomy.legs[2:]
    chosen = [
        _choose(posed, end, pair, wanted and wanted[k]) for k, (end, pair) in enumerate(zip(FEET, pairs, strict=True))
    ]
    return [side for side, _ in chosen], [why for _, why in chosen]


def unwind(posed: Posed, leg: Chain, side: float) -> None:
    """Whole turns change no pose, so choose those that put standing within range, and nearest to the file's stance."""
    stance = next(iter(posed.source.stances.values()), {})
    for joint, standing in ((leg.hip, -side * STANDING_FOLD / 2), (leg.knee, side * STANDING_FOLD)):
        usual = stance.get(posed.model.joint(joint).name, posed.model.qpos0[posed.model.jnt_qposadr[joint]])
        laps = TURN * np.arange(-3, 4)
        angles = posed.angle(joint) + posed.sign(joint) * standing + laps
        outside = np.abs(angles - angles.clip(*posed.range(joint)))
        posed.turn(joint, laps[np.lexsort((np.abs(angles - usual), outside))[0]])


def _choose(posed: Posed, end: str, pair: tuple[Chain, ...], wanted: float | None) -> tuple[float, str]:
    model, folds = posed.model, np.linspace(2 * STRAIGHT, np.pi - 2 * STRAIGHT, 60)
    allowed = [side for side in SIDES if all(_admits(posed, leg.knee, side * folds).any() for leg in pair)]
    if wanted:
        if wanted not in allowed:
            low, high = posed.range(pair[0].knee)
            raise BadInput(
                f"the {end} knees cannot point {SIDES[wanted]}: the range of {model.joint(pair[0].knee).name}, "
                f"{low:.3g} to {high:.3g} rad, does not let it bend that way"
            )
        return wanted, "robot.knees"
    if not allowed:
        raise BadInput(f"the ranges of its left and right {end} knees do not let them bend the same way")
    if mujoco.mj_name2id(model, mujoco.mjtObj.mjOBJ_NUMERIC, f"{end}_knee_side") >= 0:
        if (stated := model.numeric(f"{end}_knee_side").data.tolist()) not in [[side] for side in allowed]:
            raise BadInput(f"numeric {end}_knee_side is {stated}, but the ranges allow only {allowed}")
        return stated[0], "the file"
    if len(allowed) == 1:
        return allowed[0], "the ranges"
    for label, stance in posed.source.stances.items():
        if side := _shown(posed, pair, stance):
            return side, label
    standing = [
        side
        for side in allowed
        if _admits(posed, pair[0].knee, side * STANDING_FOLD) and _admits(posed, pair[0].hip, -side * STANDING_FOLD / 2)
    ]
    if len(standing) == 1:
        return standing[0], "the ranges"
    zero = {model.joint(leg.knee).name: model.qpos0[model.jnt_qposadr[leg.knee]] for leg in pair}
    return (side, "the bend of the file's zero pose") if (side := _shown(posed, pair, zero)) else (1.0, "")


def _admits(posed: Posed, joint: int, planar: Array | float) -> Array:
    """Whether the joint's range holds these planar angles, give or take whole turns."""
    low, high = posed.range(joint).clip(-1e3, 1e3)
    return np.asarray((posed.angle(joint) + posed.sign(joint) * planar - low) % TURN <= high - low)


def _shown(posed: Posed, pair: tuple[Chain, ...], stance: dict[str, float]) -> float | None:
    """The side that both knees clearly have in a stance."""
    angles = [stance.get(posed.model.joint(leg.knee).name, np.nan) - posed.angle(leg.knee) for leg in pair]
    bends = np.sin(angles) * [posed.sign(leg.knee) for leg in pair]
    return next((side for side in SIDES if (side * bends > np.sin(CLEARLY_BENT)).all()), None)
