"""Compiled kinematics and dynamics of a planar tree, with one link for each of MuJoCo's `qpos`.

Offsets are taken with the model at rest (`qpos0`), where every link's frame is the world's.
"""

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel, lean_kernel
from harness.mechanics.geometry import cross, dot, turn
from harness.mechanics.physics import GRAVITY

ROOT = 3  # root_x, root_z and root_pitch come first; motors drive the rest
TRUNK = 2  # the link that root_pitch turns

LINK = np.dtype(
    [
        ("parent", int),  # -1 for the world
        ("spin", float),  # +1 for a nose-up hinge, -1 for a nose-down one, 0 for a slide
        ("slide", complex),  # direction of a slide, 0 for a hinge
        ("anchor", complex),  # from the parent's anchor
        ("rest", float),  # qpos0
        ("mass", float),
        ("com", complex),  # from the anchor
        ("inertia", float),  # about the centre of mass
        ("armature", float),
        ("damping", float),
        ("stiffness", float),
        ("spring_rest", float),  # the qpos at which the spring is slack
        ("dry_friction", float),
        ("lower", float),
        ("upper", float),
        ("torque_min", float),
        ("torque_max", float),
        ("corner_speed", float),  # driving torque starts to fall here
        ("free_speed", float),  # and is zero here
    ]
)
# A link in motion. `drift` is its anchor's acceleration while no joint accelerates. `stretch` is its spring's.
FRAME = np.dtype(
    [("turn", complex), ("at", complex), ("vel", complex), ("drift", complex), ("rate", float), ("stretch", float)]
)
# A capsule from `a` to `b`, from its link's anchor. A ball has a = b.
SHAPE = np.dtype([("link", int), ("a", complex), ("b", complex), ("radius", float)])


@lean_kernel
def place_links(links: Array, qpos: Array, qvel: Array, frames: Array) -> None:
    """Fill `frames` with each link's pose and motion."""
    for i in range(len(links)):
        link = links[i]
        facing, at, vel, drift, rate = 1.0 + 0j, 0j, 0j, 0j, 0.0
        if link.parent >= 0:
            up = frames[link.parent]
            facing, at, vel, drift, rate = up.turn, up.at, up.vel, up.drift, up.rate
        travel = qpos[i] - link.rest
        arm = facing * (link.anchor + link.slide * travel)
        sliding = facing * link.slide * qvel[i]
        frame = frames[i]
        frame.turn = facing * turn(link.spin * travel)
        frame.at = at + arm
        frame.vel = vel + 1j * rate * arm + sliding
        frame.drift = drift - rate * rate * arm + 2j * rate * sliding
        frame.rate = rate + link.spin * qvel[i]
        frame.stretch = qpos[i] - link.spring_rest


@lean_kernel
def point_motion(frames: Array, link: int, offset: complex) -> tuple[complex, complex, complex]:
    """Position, velocity and drift acceleration of a point fixed in a link."""
    frame = frames[link]
    arm = frame.turn * offset
    return frame.at + arm, frame.vel + 1j * frame.rate * arm, frame.drift - frame.rate * frame.rate * arm


@lean_kernel
def point_jacobian(links: Array, frames: Array, link: int, point: complex, columns: Array) -> None:
    """Fill `columns` with the velocity, per unit of each `qvel`, of the link's material at `point`."""
    for i in range(len(columns)):
        columns[i] = 0j
    while link >= 0:
        frame = frames[link]
        columns[link] = 1j * links[link].spin * (point - frame.at) + frame.turn * links[link].slide
        link = links[link].parent


@lean_kernel
def centroid(links: Array, frames: Array) -> tuple[complex, complex, float]:
    """Centre of mass, its velocity, and the angular momentum about it."""
    mass, moment, momentum, spin = 0.0, 0j, 0j, 0.0
    for i in range(len(links)):
        link = links[i]
        at, vel, _ = point_motion(frames, i, link.com)
        mass += link.mass
        moment += link.mass * at
        momentum += link.mass * vel
        spin += link.inertia * frames[i].rate + link.mass * cross(at, vel)
    com = moment * (1.0 / mass)
    return com, momentum * (1.0 / mass), spin - cross(com, momentum)


@kernel
def equations_of_motion(links: Array, frames: Array, qvel: Array, inertia: Array, bias: Array) -> None:
    """Fill M and b of `M qacc + b = torque + contact`. Damping and springs are in b; dry friction is not."""
    size = len(links)
    columns = np.empty(size, np.complex128)
    for i in range(size):
        for j in range(size):
            inertia[i, j] = 0.0
        inertia[i, i] = links[i].armature
        bias[i] = links[i].damping * qvel[i] + links[i].stiffness * frames[i].stretch
    for body in range(size):
        link = links[body]
        at, _, drift = point_motion(frames, body, link.com)
        point_jacobian(links, frames, body, at, columns)
        i = body
        while i >= 0:
            bias[i] += link.mass * dot(columns[i], drift + 1j * GRAVITY)
            j = body
            while j >= 0:
                inertia[i, j] += link.mass * dot(columns[i], columns[j])
                inertia[i, j] += link.inertia * links[i].spin * links[j].spin
                j = links[j].parent
            i = links[i].parent


@lean_kernel
def torque_range(links: Array, joint: int, speed: float) -> tuple[float, float]:
    link = links[joint]
    return torque_limits(link.torque_min, link.torque_max, link.corner_speed, link.free_speed, speed)


@kernel
def torque_limits(low: float, high: float, corner_speed: float, free_speed: float, speed: float) -> tuple[float, float]:
    """What a motor can give at this speed. Braking keeps its peak; driving follows the line."""
    share = 1.0
    if abs(speed) > corner_speed:
        share = max(free_speed - abs(speed), 0.0) / (free_speed - corner_speed)
    return (low, high * share) if speed > 0.0 else (low * share, high)


@kernel
def trace(links: Array, shapes: Array, qpos: Array, qvel: Array) -> tuple[Array, Array, Array, Array]:
    """For each row: (com, its velocity), angular momentum, shapes' ends, and their first ends' velocity."""
    rows = len(qpos)
    frames = np.empty(len(links), FRAME)
    com, momentum = np.empty((rows, 2), np.complex128), np.empty(rows)
    ends, speeds = (np.empty((rows, len(shapes), 2), np.complex128), np.empty((rows, len(shapes)), np.complex128))
    for row in range(rows):
        place_links(links, qpos[row], qvel[row], frames)
        com[row, 0], com[row, 1], momentum[row] = centroid(links, frames)
        for i in range(len(shapes)):
            ends[row, i, 0], speeds[row, i], _ = point_motion(frames, shapes[i].link, shapes[i].a)
            ends[row, i, 1] = point_motion(frames, shapes[i].link, shapes[i].b)[0]
    return com, momentum, ends, speeds


@kernel
def needed_torques(
    links: Array, feet: Array, qpos: Array, qvel: Array, qacc: Array, points: Array, forces: Array
) -> Array:
    """For each row, the generalised forces that make this motion while `forces` act at the feet's `points`."""
    size = len(links)
    frames, columns = np.empty(size, FRAME), np.empty(size, np.complex128)
    inertia, torques = np.empty((size, size)), np.empty((len(qpos), size))
    for row in range(len(qpos)):
        place_links(links, qpos[row], qvel[row], frames)
        equations_of_motion(links, frames, qvel[row], inertia, torques[row])
        for i in range(size):
            for j in range(size):
                torques[row, i] += inertia[i, j] * qacc[row, j]
        for foot in range(len(feet)):
            point_jacobian(links, frames, feet[foot].link, points[row, foot], columns)
            for i in range(size):
                torques[row, i] -= dot(columns[i], forces[row, foot])
    return torques
