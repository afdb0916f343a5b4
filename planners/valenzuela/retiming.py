"""Our addition to (P1): its footholds and their order are kept, and the body's motion over them is solved again.

The relaxation leaves false moments, and nothing in (P1) keeps a leg out of the terrain. The shared centroidal program
has true moments and clearance, and chooses how long each phase lasts. Times are for the Mini Cheetah's size.
"""

import math
from dataclasses import replace

import numpy as np

from harness.core.errors import NoPlan
from harness.core.stages import stage
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, runs
from harness.robots.quadruped import Quadruped
from planners.common.assembly import Draft, fill_swings
from planners.common.centroidal import BodyMotion, CentroidalSettings, optimize_body
from planners.common.corridor import highest
from planners.common.scale import length_scale, sluggishness, time_scale
from planners.common.schedule import Knots, Phase, lay_knots
from planners.valenzuela.footsteps import Footsteps
from planners.valenzuela.settings import MixedSettings

BOTH = (True, True)
KNOT_TIME, FEWEST_INTERVALS = 0.04, 3  # s between knots, and intervals in a phase
# How a phase may be stretched, by the number of feet that are down. A long time on one foot is hard to balance.
STRETCH = {0: (0.3, 1.5), 1: (0.5, 1.5), 2: (0.5, 2.5)}
HANDOVER = (0.05, 0.25)  # s on both feet, where (P1) lifts one foot at the instant that the other lands
SETTLING = 0.15  # s more on both feet, at the start and at the end
SHORTEST_SWING, FOOT_SPEED = 0.16, 2.8  # s, and m/s along the way, which the joints can keep up with
PASSES, NEGLIGIBLE = 4, 0.003  # most solves, and the m of fault that ends them
RAISE = 0.03  # m by which the next solve aims higher in a faulty phase


def retime(robot: Quadruped, terrain: Terrain, steps: Footsteps, settings: MixedSettings) -> Draft:
    """The motion with the least fault. Raises `NoPlan` if none is found over these footholds."""
    body, size = CentroidalSettings(friction=settings.friction), length_scale(robot)
    lift, margin = size * settings.swing_height, size * (body.clearance or 0)
    knots = lay_knots(robot, terrain, free_phases(robot, terrain, steps), steps.pose[0])
    drafts: list[Draft] = []
    for _ in range(PASSES):
        try:
            motion = optimize_body(robot, terrain, knots, steps.velocity[0], body)
        except NoPlan:
            if drafts:
                break
            raise
        with stage("swing"):
            drafts.append(fill_swings(robot, terrain, knots, motion, lift, margin))
        if drafts[-1].faults.max() < size * NEGLIGIBLE:
            break
        knots = _raised(knots, motion, drafts[-1], size)
    return min(drafts, key=lambda draft: draft.faults.max())


def _raised(knots: Knots, motion: BodyMotion, draft: Draft, size: float) -> Knots:
    """Aim at the motion just found, but higher in each phase that had a fault.

    The program sees only the terrain nearest to the poses that it aims at, and those of (P1) may be far from its own.
    """
    faulty = np.isin(knots.phase, draft.phase[draft.faults >= size * NEGLIGIBLE])
    poses = motion.pose + np.outer(faulty, [0, size * RAISE, 0])
    poses[[0, -1]] = knots.poses[[0, -1]]
    return replace(knots, poses=poses)


def free_phases(robot: Quadruped, terrain: Terrain, steps: Footsteps) -> list[Phase]:
    """The contacts of (P1) in their order, each with a range of durations and the pose of (P1) to end near."""
    slow, edges = time_scale(robot), steps.phase_edges()
    contact, durations = steps.contact[edges[:-1]], np.diff(steps.time[edges])
    footholds, needed = _swings(robot, terrain, steps.feet[edges[:-1]], contact, durations)
    phases: list[Phase] = []

    def add(points: Array, down: tuple[bool, bool], least: float, most: float, knot: int) -> None:
        intervals = max(math.ceil(math.sqrt(least * most) / (slow * KNOT_TIME)), FEWEST_INTERVALS)
        phases.append(Phase(points, down, (least, most), intervals, steps.pose[knot]))

    for i, (front, rear) in enumerate(contact.tolist()):
        if i and front != rear and phases[-1].contact == (rear, front):
            both_down = np.where(contact[i], footholds[i], footholds[i - 1])
            add(both_down, BOTH, slow * HANDOVER[0], slow * HANDOVER[1], edges[i])
        least, most = STRETCH[front + rear]
        if front or rear:  # the length of a flight is left to gravity
            least, most = max(least, needed[i]), max(most, 1.2 * needed[i])
        settling = slow * SETTLING if i in (0, len(contact) - 1) else 0.0
        add(footholds[i], (front, rear), least * durations[i] + settling, most * durations[i] + settling, edges[i + 1])
    return [*phases[:-1], replace(phases[-1], pose=_at_ease(robot, footholds[-1], steps.pose[-1, 0]))]


def _swings(robot: Quadruped, terrain: Terrain, feet: Array, contact: Array, durations: Array) -> tuple[Array, Array]:
    """For each phase: where each foot stands or will land on the true terrain, and the stretch that its swings need."""
    slow, x, needed = time_scale(robot), feet.real.copy(), np.zeros(len(durations))
    for k, standing in enumerate(contact.T):
        for first, landed in runs(~standing):
            old, new = feet[first, k], feet[landed, k]
            climb = 2 * highest(terrain.profile, *sorted((old.real, new.real))) - old.imag - new.imag
            way = abs(new.real - old.real) + 0.6 * climb
            least = sluggishness(robot) * max(slow * SHORTEST_SWING, way / (slow * FOOT_SPEED))
            x[first:landed, k] = new.real
            needed[first:landed] = needed[first:landed].clip(least / durations[first:landed].sum())
    return x + 1j * terrain.height(x), needed


def _at_ease(robot: Quadruped, feet: Array, x: float) -> Array:
    """A pose to stay in. (P1) may end crouched, since its kinematics know nothing of knees."""
    front, rear = feet.tolist()
    pitch = math.atan2((front - rear).imag, max((front - rear).real, robot.hip_spacing))
    return np.array([x, feet.imag.mean() + robot.hip_height - robot.legs["hip"].imag.mean(), 0.8 * pitch])
