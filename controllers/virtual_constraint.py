"""Holds a walker's joints to functions of its phase (Westervelt, Grizzle and Koditschek 2003)."""

from dataclasses import dataclass

import numpy as np

from harness.core.errors import BadInput, NoPlan
from harness.core.plan import Plan
from harness.core.robot import State
from harness.core.settings import Settings, setting
from harness.core.task import Task
from harness.mechanics.arrays import Array, runs
from harness.mechanics.compiled import kernel
from harness.mechanics.dynamics import (
    FRAME,
    ROOT,
    TRUNK,
    equations_of_motion,
    place_links,
    point_jacobian,
    point_motion,
)
from harness.robots.walker import Walker, require_walker

USER = "controller virtual_constraint"


@dataclass(frozen=True, eq=False)
class _Constraint:
    """One step: the joints as cubic pieces in the phase, which is `phase @ qpos`."""

    foot: int
    phase: Array
    knots: Array
    pieces: Array  # (4, knots - 1, joints), highest power first


@dataclass
class VirtualConstraint(Settings):
    """Input-output linearisation. It never looks at the time: a plan gives it only a path for each step.

    The next step begins when the free foot touches the ground. Until then the path goes straight on.
    """

    frequency: float = setting(40.0, above=0, high=500)  # rad/s at which a joint's error dies, critically damped
    earliest_landing: float = setting(0.6, low=0, high=1)  # share of a step before which a touch is only a scuff

    def check(self, task: Task) -> None:
        require_walker(task.robot, USER)

    def prepare(self, task: Task) -> None:
        """Load the compiled kernel, and SciPy."""
        import scipy.interpolate  # noqa: F401

        robot, state = task.robot, task.start
        held = np.zeros(len(robot.links)), np.array([0.0, 1.0]), np.zeros((4, 1, len(robot.joints)))
        _torques(robot.links, robot.foot_shapes, 0, *held, state.qpos.copy(), state.qvel.copy(), self.frequency)

    def reset(self, task: Task, plan: Plan) -> None:
        self._robot = robot = require_walker(task.robot, USER)
        if not plan.joints:
            raise BadInput(f"{USER} needs a plan with joint angles")
        pitch = robot.links["rest"][TRUNK] + plan.pitch
        qpos = np.column_stack([plan.com, pitch, *(plan.joints[name] for name in robot.joints)])
        contact = [plan.feet[name].contact for name in robot.feet]
        stances = sorted((*run, foot) for foot in (0, 1) for run in runs(contact[foot] & ~contact[1 - foot]))
        fitted = (_fit(robot, foot, qpos[first:last]) for first, last, foot in stances)
        self._steps = [step for step in fitted if step is not None]
        if not self._steps:
            raise NoPlan("output", f"the plan has no step on one foot with a rising phase, which {USER} needs")

    def act(self, state: State) -> Array:
        step = self._steps[0]
        if state.contact[1 - step.foot] and len(self._steps) > 1:
            done = (step.phase @ state.qpos - step.knots[0]) / (step.knots[-1] - step.knots[0])
            if done > self.earliest_landing:
                del self._steps[0]
                step = self._steps[0]
        model = self._robot.links, self._robot.foot_shapes, step.foot
        return _torques(*model, step.phase, step.knots, step.pieces, state.qpos, state.qvel, self.frequency)


def _fit(robot: Walker, foot: int, qpos: Array) -> _Constraint | None:
    """The spline through the rows at which the phase rises, if there are enough."""
    from scipy.interpolate import CubicSpline  # slow to import

    phase = robot.pose_of(np.eye(len(robot.links)), foot) @ robot.phase
    knots = qpos @ phase
    rising = np.append(True, knots[1:] > np.maximum.accumulate(knots)[:-1] + 1e-6)
    if rising.sum() < 2:
        return None
    return _Constraint(
        foot, phase, knots[rising], np.array(CubicSpline(knots[rising], qpos[rising, ROOT:]).c, order="C")
    )


@kernel
def _torques(
    links: Array,
    feet: Array,
    foot: int,
    phase: Array,
    knots: Array,
    pieces: Array,
    qpos: Array,
    qvel: Array,
    frequency: float,
) -> Array:
    """Solve for the accelerations and the ground's force, given a stance foot at rest and the errors' decay."""
    size, ball = len(links), feet[foot]
    frames, columns = np.empty(size, FRAME), np.empty(size, np.complex128)
    inertia, bias = np.empty((size, size)), np.empty(size)
    place_links(links, qpos, qvel, frames)
    equations_of_motion(links, frames, qvel, inertia, bias)
    at, _, drift = point_motion(frames, ball.link, ball.a)
    point_jacobian(links, frames, ball.link, at - 1j * ball.radius, columns)  # the ball rolls

    theta, rate = 0.0, 0.0
    system, wanted = np.zeros((size + 2, size + 2)), np.zeros(size + 2)
    for i in range(size):
        theta, rate = theta + phase[i] * qpos[i], rate + phase[i] * qvel[i]
        system[size, i], system[size + 1, i] = columns[i].real, columns[i].imag
    wanted[size], wanted[size + 1] = -drift.real, -drift.imag
    for i in range(ROOT):  # no motor acts on the root
        for j in range(size):
            system[i, j] = inertia[i, j]
        system[i, size], system[i, size + 1], wanted[i] = -columns[i].real, -columns[i].imag, -bias[i]

    inside, piece = min(max(theta, knots[0]), knots[-1]), 0
    while piece < len(knots) - 2 and knots[piece + 1] < inside:
        piece += 1
    s = inside - knots[piece]
    for i in range(ROOT, size):
        cubic = pieces[:, piece, i - ROOT]
        slope = cubic[2] + s * (2 * cubic[1] + 3 * s * cubic[0])
        angle = cubic[3] + s * (cubic[2] + s * (cubic[1] + s * cubic[0])) + slope * (theta - inside)
        curve = 2 * cubic[1] + 6 * s * cubic[0] if theta == inside else 0.0
        for j in range(size):
            system[i, j] = (i == j) - slope * phase[j]
        wanted[i] = curve * rate**2 + frequency**2 * (angle - qpos[i]) + 2 * frequency * (slope * rate - qvel[i])

    found, torques = np.linalg.solve(system, wanted), np.empty(size - ROOT)
    for i in range(ROOT, size):
        torques[i - ROOT] = bias[i] - columns[i].real * found[size] - columns[i].imag * found[size + 1]
        for j in range(size):
            torques[i - ROOT] += inertia[i, j] * found[j]
    return torques
