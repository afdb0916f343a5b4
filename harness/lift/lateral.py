"""What the plane cannot see: left against right, the ab/ad motors, and roll, yaw and sideways drift.

Feet in the air are lined up with the course, so that each landing undoes what has drifted. Feet on the ground push the
trunk back to the centre line, with a small share of the load that they bear.
"""

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.physics import CONTROL_TICK
from harness.mechanics.trees import FREE_QPOS, FREE_QVEL

Vector = tuple[float, float, float]  # whose sums make no arrays

# All chosen. Lengths are in leg lengths, and times in beats of sqrt(leg length / gravity).
LAG = 0.1  # with which a joint's aim moves, so that landing and lifting off cause no jump
RETURN, CATCH = 0.5, 0.5  # a foot lands this share of the way to its line, and this long ahead of a sideways drift
MOST_STEP, MOST_ANGLE = 0.2, 0.3  # of a foot's move sideways; and rad of roll or yaw that feet try to undo
LOOK_AHEAD = 2.0  # to the point on the centre line for which a robot with no ab/ad joints heads
MOST_SIDEWAYS, MOST_SHEAR, MOST_SHIFT = 0.15, 0.08, 0.35  # steering forces, as shares of a pair's load
SOFTENING = 0.05  # of a leg's inverse Jacobian; it keeps a straight leg calm

GAINS = np.dtype(
    [
        (name, float)
        for name in ("mass", "roll_inertia", "yaw_inertia", "length", "beat", "sway_rate", "turn_rate", "ahead")
    ]
)
MEMORY = np.dtype([("aim", float, (3,))])  # for each leg: rad from the symmetric pose, on ab/ad, hip and knee


@kernel
def fill_torques(
    torques: Array,
    wanted: Array,
    qpos: Array,
    qvel: Array,
    contact: Array,
    roll: float,
    yaw: float,
    anchors: Array,
    axes: Array,
    geoms: Array,
    turn: Array,
    legs: Array,
    gains: Array,
    stiffness: Array,
    damping: Array,
    memory: Array,
) -> None:
    """`torques` come as zeros, and `wanted` has the planar ones. `anchors` to `turn` are MuJoCo's frames."""
    gain, soft = gains[0], (SOFTENING * gains[0].length) ** 2
    left = turn[1], turn[4], turn[7]
    heading = 0.0
    if legs[0].motors[0] < 0 or legs[2].motors[0] < 0:
        heading = _clip(-gain.ahead * (qpos[1] + gain.beat * qvel[1]) / (LOOK_AHEAD * gain.length), MOST_ANGLE)

    # The ground's force on each foot that the planar torques ask for.
    loads, total = np.zeros((4, 3)), 0.0
    for k in range(4):
        if contact[k]:
            _, hip, knee = _jacobian(legs, k, anchors, axes, geoms)
            a, b = _resolve(hip, knee, -wanted[k // 2 * 2] / 2, -wanted[k // 2 * 2 + 1] / 2, soft)
            if a * hip[2] + b * knee[2] > 0.0:
                for i in range(3):
                    loads[k, i] = a * hip[i] + b * knee[i]
                total += loads[k, 2]

    roll_rate = turn[0] * qvel[3] + turn[1] * qvel[4] + turn[2] * qvel[5]
    yaw_rate = turn[6] * qvel[3] + turn[7] * qvel[4] + turn[8] * qvel[5]
    sway = gain.mass * _settle(_clip(qpos[1], MOST_STEP * gain.length), qvel[1], gain.sway_rate)
    rolling = gain.roll_inertia * _settle(roll, roll_rate, gain.turn_rate)
    yawing = gain.yaw_inertia * _settle(yaw - heading, yaw_rate, gain.turn_rate)

    for pair in range(2):
        first, second = legs[2 * pair].foot, legs[2 * pair + 1].foot
        x, y = (geoms[first, 0] + geoms[second, 0]) / 2, (geoms[first, 1] + geoms[second, 1]) / 2
        z, track = (geoms[first, 2] + geoms[second, 2]) / 2, _dot(_between(geoms, second, geoms, first), left)
        track = max(track, SOFTENING * gain.length)
        load = loads[2 * pair, 2] + loads[2 * pair + 1, 2]
        share = load / total if load > 0.0 else 0.0
        sideways = _clip(share * sway, MOST_SIDEWAYS * load) if legs[2 * pair].motors[0] >= 0 else 0.0
        shift = _clip((share * rolling + (z - qpos[2]) * sideways) / track, MOST_SHIFT * load)
        shear = _clip(((x - qpos[0]) * sideways - share * yawing) / track, MOST_SHEAR * load)
        step = _clip(CATCH * gain.beat * qvel[1] - RETURN * y, MOST_STEP * gain.length)
        airborne = not (contact[2 * pair] or contact[2 * pair + 1])

        for k in range(2 * pair, 2 * pair + 2):
            leg, side = legs[k], 1.0 - 2.0 * (k % 2)
            abduction, hip, knee = _jacobian(legs, k, anchors, axes, geoms)
            aims = 0.0, 0.0, 0.0
            if airborne:
                reach = side * track / 2
                move = reach * _clip(yaw - heading, MOST_ANGLE), step, -reach * _clip(roll, MOST_ANGLE)
                aims = _angles_for(move, abduction, hip, knee, soft)
            for j in range(3):
                memory[k].aim[j] += (aims[j] - memory[k].aim[j]) * CONTROL_TICK / (LAG * gain.beat)

            force, motor = (side * shear, sideways / 2, side * shift), leg.motors[0]
            if motor >= 0:
                error = qpos[FREE_QPOS + motor] + leg.offset[0] - memory[k].aim[0]
                borne = loads[k, 0] + force[0], loads[k, 1] + force[1], loads[k, 2] + force[2]
                held = stiffness[motor] * error + damping[motor] * qvel[FREE_QVEL + motor]
                torques[motor] = -held - _dot(abduction, borne)
            _add_opposed(torques, legs, k, 1, -_dot(hip, force))
            _add_opposed(torques, legs, k, 2, -_dot(knee, force))

    for k in range(4):
        leg, twin = legs[k], legs[k ^ 1]
        for j in range(1, 3):
            motor, other = leg.motors[j], twin.motors[j]
            angle = leg.sign[j] * qpos[FREE_QPOS + motor] + leg.offset[j] - memory[k].aim[j]
            spring, damper = min(stiffness[motor], stiffness[other]), min(damping[motor], damping[other])
            _add_opposed(torques, legs, k, j, -spring * angle - damper * leg.sign[j] * qvel[FREE_QVEL + motor])
            torques[motor] += leg.sign[j] * wanted[k // 2 * 2 + j - 1] / 2


@kernel
def _add_opposed(torques: Array, legs: Array, k: int, j: int, torque: float) -> None:
    """Half of it on this leg's joint and the opposite on its twin's, so that only their difference is ever driven."""
    torques[legs[k].motors[j]] += legs[k].sign[j] * torque / 2
    torques[legs[k ^ 1].motors[j]] -= legs[k ^ 1].sign[j] * torque / 2


@kernel
def _jacobian(legs: Array, k: int, anchors: Array, axes: Array, geoms: Array) -> tuple[Vector, Vector, Vector]:
    """How the foot moves with the ab/ad's angle, and with the planar hip's and knee's."""
    leg = legs[k]
    return (
        _lever(anchors, axes, leg.motors[0] + 1, geoms, leg.foot, leg.sign[0] if leg.motors[0] >= 0 else 0.0),
        _lever(anchors, axes, leg.motors[1] + 1, geoms, leg.foot, leg.sign[1]),
        _lever(anchors, axes, leg.motors[2] + 1, geoms, leg.foot, leg.sign[2]),
    )


@kernel
def _lever(anchors: Array, axes: Array, joint: int, geoms: Array, foot: int, sign: float) -> Vector:
    x, y, z = _between(anchors, joint, geoms, foot)
    a, b, c = sign * axes[joint, 0], sign * axes[joint, 1], sign * axes[joint, 2]
    return b * z - c * y, c * x - a * z, a * y - b * x


@kernel
def _angles_for(move: Vector, abduction: Vector, hip: Vector, knee: Vector, soft: float) -> Vector:
    """The ab/ad moves the foot sideways, and hip and knee do the rest."""
    out = move[1] * abduction[1] / (abduction[1] ** 2 + soft)
    rest = move[0] - out * abduction[0], 0.0, move[2] - out * abduction[2]
    a, b = _resolve(hip, knee, _dot(hip, rest), _dot(knee, rest), soft)
    return _clip(out, MOST_ANGLE), _clip(a, MOST_ANGLE), _clip(b, MOST_ANGLE)


@kernel
def _resolve(hip: Vector, knee: Vector, on_hip: float, on_knee: float, soft: float) -> tuple[float, float]:
    """The weights of the sum of `hip` and `knee` that has these dot products with them."""
    first, second, shared = _dot(hip, hip) + soft, _dot(knee, knee) + soft, _dot(hip, knee)
    size = first * second - shared * shared
    return (second * on_hip - shared * on_knee) / size, (first * on_knee - shared * on_hip) / size


@kernel
def _settle(error: float, speed: float, rate: float) -> float:
    """A critically damped acceleration."""
    return -rate * (rate * error + 2 * speed)


@kernel
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def _between(starts: Array, i: int, ends: Array, j: int) -> Vector:
    return ends[j, 0] - starts[i, 0], ends[j, 1] - starts[i, 1], ends[j, 2] - starts[i, 2]


@kernel
def _clip(value: float, most: float) -> float:
    return min(max(value, -most), most)
