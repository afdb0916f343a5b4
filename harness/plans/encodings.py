"""Quantities that some files hold in another form: an angle as cosine and sine, or the base as a chain of joints."""

from collections.abc import Iterable, Sequence

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.rotations import apply, from_vector, inverse, matrices, product, to_vector
from harness.plans.headings import Vocabulary, carrier_key, cosine_key, joint_key, sine_key
from harness.robots.layout import BASE_QPOS, Layout

NEWTON_STEPS, NUDGE = 8, 1e-6


def encoded_in(names: Iterable[str], vocabulary: Vocabulary) -> dict[str, list[str]]:
    """The quantities that columns of these names stand for, each with the columns that it takes."""
    have, carriers = set(names), [carrier_key(name) for name in vocabulary.carriers]
    found = dict.fromkeys(BASE_QPOS, carriers) if carriers and have.issuperset(carriers) else {}
    pairs = {joint_key(name): [cosine_key(name), sine_key(name)] for name in vocabulary.joints}
    return found | {name: pair for name, pair in pairs.items() if have.issuperset(pair)}


def decoded(columns: dict[str, Array], vocabulary: Vocabulary) -> dict[str, Array]:
    """Those quantities."""
    found, robot = dict[str, Array](), vocabulary.spatial
    for name, parts in encoded_in(columns, vocabulary).items():
        assert robot is not None
        if name == BASE_QPOS[0]:
            pose = _carried(robot.layout, np.column_stack([columns[part] for part in parts]))
            found |= dict(zip(BASE_QPOS, pose.T, strict=True))
        elif name not in BASE_QPOS:
            angle = np.unwrap(np.arctan2(columns[parts[1]], columns[parts[0]]))
            stance = robot.stance[[joint_key(joint) for joint in robot.joints].index(name)]
            found[name] = angle + 2 * np.pi * np.round((stance - angle[0]) / (2 * np.pi))
    return found


def encoded(quantities: dict[str, Array], former: dict[str, Array], vocabulary: Vocabulary) -> dict[str, Array]:
    """The reverse of `decoded`. `former` are the file's columns, for a motion that is near to this one."""
    found, robot = dict[str, Array](), vocabulary.spatial
    for name, parts in encoded_in(former, vocabulary).items():
        assert robot is not None
        if name == BASE_QPOS[0]:
            pose = np.column_stack([quantities[key] for key in BASE_QPOS])
            found |= dict(zip(parts, _carrying(robot.layout, pose, [former[part] for part in parts]).T, strict=True))
        elif name not in BASE_QPOS:
            found |= {parts[0]: np.cos(quantities[name]), parts[1]: np.sin(quantities[name])}
    return found


def _carried(layout: Layout, values: Array) -> Array:
    """The base's place and quaternion for each row of the carriers' values."""
    place, quat = (np.tile(part, (len(values), 1)) for part in (layout.carried[:3], layout.carried[3:]))
    for carrier, value in zip(layout.carriers[::-1], values.T[::-1], strict=True):
        move = np.outer(value - carrier.zero, carrier.axis)
        if carrier.is_slide:
            place = place + move
        else:
            turn = from_vector(move)
            place, quat = carrier.anchor + apply(matrices(turn), place - carrier.anchor), product(turn, quat)
    return np.column_stack([place, quat])


def _carrying(layout: Layout, pose: Array, guess: Sequence[Array]) -> Array:
    """The carriers' values that bring the base nearest to each pose."""

    def misses(values: Array) -> Array:
        found = _carried(layout, values)
        return np.column_stack([found[:, :3] - pose[:, :3], to_vector(product(found[:, 3:], inverse(pose[:, 3:])))])

    values = np.column_stack(guess)
    for _ in range(NEWTON_STEPS):
        now = misses(values)
        slopes = np.stack([misses(values + NUDGE * unit) - now for unit in np.eye(len(guess))], axis=-1) / NUDGE
        values = values - apply(np.linalg.pinv(slopes, rcond=1e-3), now)
    return values
