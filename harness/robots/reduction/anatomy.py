"""Finds the four legs and the trunk's directions by geometry. No name is read."""

from dataclasses import dataclass

import mujoco
import numpy as np

from harness.core.errors import BadInput
from harness.mechanics.arrays import Array
from harness.mechanics.links import HINGE, link_of
from harness.robots.importing.source import Source, listing

PARALLEL = 0.1  # rad between a hip's axis and its knee's, for them to be taken for a leg at all
SHORTEST_THIGH = 0.01  # m
MIRRORED = 0.05  # share by which the lengths of a left and a right thigh may differ


@dataclass(frozen=True)
class Chain:
    """A leg's joints, by id."""

    abduction: int | None
    hip: int
    knee: int

    @property
    def joints(self) -> tuple[int, ...]:
        return (self.hip, self.knee) if self.abduction is None else (self.abduction, self.hip, self.knee)


@dataclass(frozen=True)
class Anatomy:
    legs: tuple[Chain, ...]  # in the order of `FOUR_FEET`
    base: int  # the body whose pose is the robot's, in the file's own terms
    axes: Array  # columns: forward, left and up, in the file's world
    facing: str | None  # in words, where the file leaves it open

    def turned(self) -> "Anatomy":
        """Facing the other way."""
        facing = self.facing and self.facing.translate(str.maketrans("+-", "-+"))
        return Anatomy(self.legs[::-1], self.base, self.axes * (-1, -1, 1), facing)


def find_anatomy(source: Source, data: mujoco.MjData) -> Anatomy:
    """`data` holds the file's zero pose."""
    model = source.model
    pairs = _hips_and_knees(source, data)
    if 4 < len(pairs) < 8:  # eight are the halves of four closed linkages
        mirrors = {pair: _mirror_image(data, pair, pairs) for pair in pairs}
        pairs = [pair for pair, other in mirrors.items() if other and mirrors[other] == pair]  # an arm has none
    if len(pairs) != 4:
        knees = f" (with knees {listing((model.joint(knee).name for _, knee in pairs), 8)})" if pairs else ""
        raise BadInput(
            f"it is no quadruped: it has {len(pairs)} leg{'s' * (len(pairs) != 1)}{knees}, not 4. "
            "A leg is a chain with a hip hinge and a knee hinge, one after the other, whose axes are parallel"
        )
    trunk = max(set.intersection(*(set(_bodies_above(model, model.jnt_bodyid[hip])) for hip, _ in pairs)))
    if trunk == 0:
        raise BadInput("its four legs are not on one trunk")
    above = _bodies_above(model, trunk)[:-1]
    base = next((body for body in above if model.body_jntnum[body] and _is_root(model, body)), above[-1])

    own = [[j for j in joints_above(model, hip) if _is_alone(model, j, pairs)] for hip, _ in pairs]
    mounts = data.xanchor[[[hip, *joints][-1] for (hip, _), joints in zip(pairs, own, strict=True)]]
    frames = [data.xmat[body].reshape(3, 3) for body in (trunk, base, 0)]
    side = _snapped(_sideways(data, pairs, mounts), frames[0], 0.02)
    up = _upward(data, pairs, side, frames[0])
    forward = np.cross(side, up)
    agreement = next((share for frame in frames if abs(share := frame[:, 0] @ forward) > 0.7), None)
    facing = None
    if agreement is None:
        nearest = int(np.argmax(np.abs(forward @ frames[1])))
        agreement, facing = forward @ frames[1][:, nearest], f"+{'xyz'[nearest]}"
    axes = np.column_stack([forward, side, up]) * (np.sign(agreement), np.sign(agreement), 1)

    y = data.xanchor[[knee for _, knee in pairs]] @ axes[:, 1]
    x = data.xanchor[[hip for hip, _ in pairs]] @ axes[:, 0]
    ahead = np.argsort(-x)
    order = [int(k) for pair in (ahead[:2], ahead[2:]) for k in sorted(pair, key=lambda k: -y[k])]
    chains = [Chain(_abduction(model, data, own[k], axes[:, 0]), *pairs[k]) for k in order]
    return Anatomy(tuple(chains), base, axes, facing)


def joints_above(model: mujoco.MjModel, joint: int) -> list[int]:
    """Nearest first."""
    dof = model.dof_parentid[model.jnt_dofadr[joint]]
    if dof < 0:
        return []
    parent = int(model.dof_jntid[dof])
    return [parent, *joints_above(model, parent)]


def carrier(model: mujoco.MjModel, body: int, moving: set[int]) -> int:
    """The nearest of the `moving` joints that carries a body, or -1 for none."""
    joint = link_of(model, body)
    return next((j for j in [joint, *joints_above(model, joint)] if j in moving), -1) if joint >= 0 else -1


def thigh_length(data: mujoco.MjData, hip: int, knee: int) -> float:
    return float(np.linalg.norm(np.cross(data.xanchor[knee] - data.xanchor[hip], data.xaxis[hip])))


def _hips_and_knees(source: Source, data: mujoco.MjData) -> list[tuple[int, int]]:
    """The first two parallel hinges of each branch. A wheel or an ankle comes after them, and a spine carries two."""
    model, knees = source.model, dict[int, list[int]]()
    hinges = [j for j in range(model.njnt) if model.jnt_type[j] == HINGE]
    above = {j: joints_above(model, j) for j in hinges}
    for knee in hinges:
        if above[knee] and (hip := above[knee][0]) in hinges:
            parallel = np.linalg.norm(np.cross(data.xaxis[hip], data.xaxis[knee])) < PARALLEL
            if parallel and thigh_length(data, hip, knee) > SHORTEST_THIGH:
                knees.setdefault(hip, []).append(knee)

    def is_spine(joint: int) -> bool:
        below = [hip for hip in knees if joint in above[hip]]
        return sum(set(below).isdisjoint(above[hip]) for hip in below) > 1

    hips = {hip for hip in knees if not is_spine(hip)}
    return [
        (hip, max(knees[hip], key=lambda knee: thigh_length(data, hip, knee)))  # the others are rotors or cranks
        for hip in sorted(hips)
        if hips.isdisjoint(above[hip])
    ]


def _is_root(model: mujoco.MjModel, body: int) -> bool:
    """Whether a body's joints carry the whole robot, as those of a floating base do."""
    first = model.body_jntadr[body]
    others = [j for j in range(model.njnt) if model.body_rootid[model.jnt_bodyid[j]] == model.body_rootid[body]]
    return all(j <= first or first in joints_above(model, j) for j in others)


def _is_alone(model: mujoco.MjModel, joint: int, pairs: list[tuple[int, int]]) -> bool:
    return sum(joint in joints_above(model, hip) for hip, _ in pairs) == 1


def _mirror_image(data: mujoco.MjData, pair: tuple[int, int], pairs: list[tuple[int, int]]) -> tuple[int, int] | None:
    """The limb of the same length that is most nearly its mirror image, if any is."""
    alike = [other for other in pairs if abs(thigh_length(data, *pair) / thigh_length(data, *other) - 1) < MIRRORED]
    best = max(alike, key=lambda other: _side_by_side(data, pair[0], other[0]))
    return best if _side_by_side(data, pair[0], best[0]) > 0.6 else None


def _side_by_side(data: mujoco.MjData, hip: int, other: int) -> float:
    """The cosine of the angle that the line between two hips makes with both their axes, or 0 if the angles differ."""
    line = data.xanchor[other] - data.xanchor[hip]
    a, b = np.abs(data.xaxis[[hip, other]] @ line) / max(np.linalg.norm(line), 1e-9)
    return float(min(a, b)) if abs(a - b) < 0.1 else 0.0


def _bodies_above(model: mujoco.MjModel, body: int) -> list[int]:
    """Itself first, and the world last."""
    return [0] if body == 0 else [int(body), *_bodies_above(model, model.body_parentid[body])]


def _sideways(data: mujoco.MjData, pairs: list[tuple[int, int]], mounts: Array) -> Array:
    """Along the hips' axes, or from mount to mount if ab/ad joints splay those. Either way along it."""
    axes = data.xaxis[[hip for hip, _ in pairs]]
    mean = np.linalg.svd(axes)[2][0]
    if np.abs(axes @ mean).min() > 1 - 1e-6:
        return np.asarray(mean)
    lines = [mounts[k] - mounts[0] for k in (1, 2, 3)]
    lines = [line / np.linalg.norm(line) for line in lines if np.linalg.norm(line) > 1e-3]
    return np.asarray(max(lines, key=lambda line: np.abs(axes @ line).sum(), default=mean))


def _upward(data: mujoco.MjData, pairs: list[tuple[int, int]], side: Array, frame: Array) -> Array:
    """The file's z, or for a file that has another axis up, away from where all the thighs hang."""
    hips, knees = (data.xanchor[list(joints)] for joints in zip(*pairs, strict=True))
    flat = hips - hips.mean(axis=0)
    along = np.linalg.svd(flat - np.outer(flat @ side, side))[2][0]
    up = np.array([0.0, 0.0, 1.0])
    if max(abs(along[2]), abs(side[2])) > 0.7:
        up = np.cross(along, side)
        drops = (hips - knees) @ up / np.array([thigh_length(data, *pair) for pair in pairs])
        if not (drops.min() > 0.5 or drops.max() < -0.5):
            raise BadInput("it is no quadruped: its four limbs do not hang from the corners of a level trunk")
        up *= np.sign(drops[0])
    up = _snapped(up, frame, 0.35)
    up = up - (up @ side) * side
    return np.asarray(up / np.linalg.norm(up))


def _snapped(direction: Array, frame: Array, angle: float) -> Array:
    """The axis of `frame` that is within `angle` of a direction, if there is one."""
    shares = direction @ frame
    nearest = np.argmax(np.abs(shares))
    return np.sign(shares[nearest]) * frame[:, nearest] if abs(shares[nearest]) > np.cos(angle) else direction


def _abduction(model: mujoco.MjModel, data: mujoco.MjData, joints: list[int], forward: Array) -> int | None:
    return next((j for j in joints if model.jnt_type[j] == HINGE and abs(data.xaxis[j] @ forward) > 0.5), None)
