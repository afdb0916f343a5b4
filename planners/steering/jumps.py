"""Ballistic jumps (IV-A.3), tried where a trajectory runs out of ground."""

import math
from collections.abc import Iterator

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.physics import GRAVITY
from planners.steering.equilibrium import CONTACT
from planners.steering.method import validate
from planners.steering.pieces import FLIGHT, PIECE, STROKE, backwards, duration, end_of, states_at
from planners.steering.reachability import FREE, World, easy_pose, estimate_contacts
from planners.steering.settings import SteeringSettings

LOOKS = 60  # states of a trajectory searched for the ground's return
SHORTEST = 0.15  # m without contacts that are worth a jump
DRAWS = 4  # parabolas tried for one jump
SET_BACK = 0.12  # m by which take-off and landing may stand further from the void
Pose = tuple[complex, float]


def find_jump(
    world: World, pieces: Array, lost_at: float, settings: SteeringSettings, rng: np.random.Generator
) -> Array | None:
    """A valid flight over the place where `pieces` lose their contacts, with its strokes. The run-up is still to do."""
    later = states_at(pieces, np.linspace(lost_at, duration(pieces), LOOKS))
    for first, last in _to_target(world, later) if settings.landing == "target" else _across(world, later, rng):
        jump = _draw_jump(world, first, last, settings, rng)
        if jump is not None and validate(world, jump)[1] == FREE:
            return jump
    return None


def _to_target(world: World, later: Array) -> list[tuple[Pose, Pose]]:
    """The paper's ends: the last state in contact, and the state that was steered for."""
    ends = later[[0, -1]]
    if not _grounded(world, ends, np.empty((2, len(world.legs)), CONTACT)).all():
        return []
    first, last = ((complex(end["com"]), float(end["pitch"])) for end in ends)
    return [(first, last)] * DRAWS


def _across(world: World, later: Array, rng: np.random.Generator) -> Iterator[tuple[Pose, Pose]]:
    """Our ends: on stretched legs, a little back from where the ground is lost and from where it returns."""
    contacts = np.empty((LOOKS, len(world.legs)), CONTACT)
    grounded = _grounded(world, later, contacts)
    if not grounded[0] or not grounded[2:].any():
        return
    ends = [0, 2 + np.flatnonzero(grounded[2:])[0]]
    places, heights = later["com"][ends].real, contacts["point"][ends].imag
    if abs(places[1] - places[0]) < SHORTEST * world.size:
        return
    for _ in range(DRAWS):
        x = places + math.copysign(SET_BACK * world.size, places[1] - places[0]) * rng.random(2) * (-1, 1)
        poses = easy_pose(world, x[0], *heights[0]), easy_pose(world, x[1], *heights[1])
        spare = 1j * (world.workspace[1] - world.standing)
        first, last = ((com + spare * rng.uniform(0.2, 0.7), pitch) for com, pitch in poses)
        yield first, last


@kernel
def _grounded(world: World, roots: Array, contacts: Array) -> Array:
    found = np.empty(len(roots), np.bool_)
    for i in range(len(roots)):
        found[i] = estimate_contacts(world, roots[i].com, roots[i].pitch, contacts[i]) == FREE
    return found


def _draw_jump(
    world: World, first: Pose, last: Pose, settings: SteeringSettings, rng: np.random.Generator
) -> Array | None:
    """One of the parabolas between two poses that keep to the limits on speed (Campana et al. 2016)."""
    (start, pitch), (end, last_pitch) = first, last
    most_x, most_z = (math.sqrt(world.size) * speed for speed in settings.jump_speed)
    # The flattest parabola is the easiest on the legs, and the steepest on the run-up.
    time = math.sqrt(2 * abs(end - start) / GRAVITY) * rng.uniform(0.85, 1.15)
    if time == 0:
        return None
    launch = (end - start) / time + 0.5j * GRAVITY * time
    rise, fall = launch.imag, GRAVITY * time - launch.imag
    least = -most_z if settings.stroke is None else 0.0  # a push must rise, and a crouch must fall
    if abs(launch.real) > most_x or not (least < rise <= most_z and least < fall <= most_z):
        return None
    flight = np.array([(start, launch, -1j * GRAVITY, pitch, (last_pitch - pitch) / time, time, FLIGHT)], PIECE)
    if settings.stroke is None:
        return flight
    push, crouch = (_stroke(world, end_of(way), settings.stroke, rng) for way in (backwards(flight), flight))
    return np.concatenate([backwards(push), flight, crouch])


def _stroke(world: World, landed: Array, depths: tuple[float, float], rng: np.random.Generator) -> Array:
    """Constant braking that ends a fall, and takes what forward speed friction lets it. Backwards, it is a push."""
    velocity = landed["velocity"][0]
    time = 2 * world.size * rng.uniform(*depths) / -velocity.imag
    grip = world.friction * (GRAVITY * time - velocity.imag) * rng.uniform(0.6, 0.95)
    change = -math.copysign(min(grip, abs(velocity.real)), velocity.real) - 1j * velocity.imag
    return np.array([(landed["com"][0], velocity, change / time, landed["pitch"][0], 0.0, time, STROKE)], PIECE)
