"""Makes a measured state agree with the model about which feet are on the ground.

The model's contacts are stiff. Half a millimetre of sensor noise would be a blow of the robot's weight, and ground
that is a centimetre off would bury a foot or leave it in the air.
"""

import numpy as np

from harness.core.robot import State
from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.dynamics import ROOT, place_links, point_jacobian, point_motion
from harness.mechanics.geometry import dot, point_clearance
from harness.search.planar.model import Body

SKIN = 2e-4  # m inside or outside the ground, for a foot whose contact was not foreseen
AS_FORESEEN = 1e-5  # m
SOFTENING = 0.05  # of the leg's inverse Jacobian, in the leg's own size; it keeps a straight leg calm


def estimate(body: Body, state: State, foreseen: Array) -> State:
    """`foreseen` is the point that the optimiser expected."""
    values = np.concatenate([state.qpos, state.qvel])
    _reconcile(body, values, np.array(state.contact), foreseen)
    qpos, qvel = np.split(values, 2)
    return State(state.time, qpos, qvel, state.contact)


@kernel
def _reconcile(body: Body, state: Array, touching: Array, foreseen: Array) -> None:
    """Bend each leg of `state` until its ball is in or out of the ground as `touching` says."""
    size, columns = len(body.links), np.empty(len(body.links), np.complex128)
    for foot in range(len(body.balls)):
        expected, gap = _gap(body, foreseen, foot)[0], _gap(body, state, foot)[0]
        if abs(gap - expected) < AS_FORESEEN or gap > body.tolerance or (gap > 0.0 and not touching[foot]):
            continue
        wanted = SKIN
        if touching[foot]:
            wanted = expected if expected < AS_FORESEEN else -SKIN
        for _ in range(3):
            gap, ball, normal = _gap(body, state, foot)
            point_jacobian(body.links, body.frames, body.balls[foot].link, ball, columns)
            leverage = 0.0
            for j in range(ROOT, size):
                leverage += dot(columns[j], normal) ** 2 + SOFTENING**2 * dot(columns[j], columns[j])
            for j in range(ROOT, size):
                state[j] += (wanted - gap) * dot(columns[j], normal) / leverage


@kernel
def _gap(body: Body, state: Array, foot: int) -> tuple[float, complex, complex]:
    """Under a ball, with its centre and the direction in which the gap grows."""
    size, shape, step = len(body.links), body.balls[foot], 1e-5
    place_links(body.links, state[:size], state[size : 2 * size], body.frames)
    ball, horizon = point_motion(body.frames, shape.link, shape.a)[0], shape.radius + 2 * body.tolerance
    here = point_clearance(body.profile, ball, horizon)
    ahead, above = (
        point_clearance(body.profile, ball + step, horizon),
        point_clearance(body.profile, ball + 1j * step, horizon),
    )
    return here - shape.radius, ball, complex((ahead - here) / step, (above - here) / step)
