"""From any state, in mid-swing too, to standing still: land the feet, and step forward or back if that is not enough.

This is ours, and not in the thesis. Lengths and times are for the Mini Cheetah's size.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product, zip_longest

import numpy as np

from harness.core.errors import NoPlan
from harness.core.plan import Plan
from harness.core.stages import stage
from harness.core.task import Task
from harness.mechanics.arrays import Array, as_complex
from harness.robots.quadruped import Quadruped
from planners.common.assembly import Draft, fill_swings, join
from planners.common.centroidal import optimize_body
from planners.common.corridor import highest
from planners.common.scale import length_scale, time_scale
from planners.common.schedule import Phase, lay_knots
from planners.decoupled.chain import stands_at
from planners.decoupled.crossing import Waypoint
from planners.decoupled.routes import Sampler
from planners.decoupled.settings import SteppingSettings
from planners.decoupled.stances import FRONT, REAR

DOWN = 0.015  # m over the ground within which a foot counts as standing
STILL = 0.15  # m/s of the body, and of a hip as the body pitches
BRAKING = 0.2  # s; the body will come to rest about this much of its speed further on
SPACING, RANGE = 0.04, 0.3  # m between the footholds tried, and how far from a hip's place of rest
PAUSE, LANDING, SETTLING = (0.006, 0.2), (0.03, 0.2), (0.15, 0.6)  # least and most s
COASTING = 0.08  # s more, if it must wait for a step
ROOM = 0.08  # m from there to a foot, with less of which a step is tried first
FOOT_SPEED, REACTION, QUICK_SWING = 3.5, 0.015, 0.1  # m/s of a hurrying foot, s to get it going, and least s of a step
GRIP = 1.25  # on the planner's friction, which has a margin for such times
MOST_ITERATIONS = 60  # a motion that the solver finds hard is seldom one that works
OFF_CENTRE, TRAVEL = 0.12, 0.2  # m that cost 1: from the middle of the stance to the place of rest, and of a foot
POSE_WEIGHTS, VELOCITY_WEIGHTS = (5.0, 200.0, 30.0), (0.3, 5.0, 0.3)  # rather coast than vault over the front foot
TRIES = 8  # motions that are solved for
HARMLESS = 0.005  # m of fault


class Recovery:
    def __init__(self, robot: Quadruped, task: Task, settings: SteppingSettings, rng: np.random.Generator) -> None:
        self._robot, self._task = robot, task
        self._settings = replace(
            settings,
            friction=GRIP * settings.friction,
            max_iterations=MOST_ITERATIONS,
            goal_tolerance=2 * settings.goal_tolerance,
            pose_weights=POSE_WEIGHTS,
            velocity_weights=VELOCITY_WEIGHTS,
        )
        self._size, self._slow = length_scale(robot), time_scale(robot)
        self._sampler = Sampler(robot, task.terrain, task.goal_x, settings, rng, False)
        self._start = start = Waypoint.start_of(task)
        state = task.start
        now = robot.kinematics(state.qpos, state.qvel)
        start.velocity[2] = now.angular_momentum / robot.inertia  # a swinging leg turns the trunk only until it lands
        self._balls = as_complex(now.balls)
        self._ball_vel = (as_complex(robot.kinematics(state.qpos + 1e-6 * state.qvel).balls) - self._balls) / 1e-6
        self._soles = self._on_ground(start.feet)
        self._down = self._balls.imag - robot.foot_radius - self._soles.imag < self._size * DOWN
        self._rest = start.pose[0] + self._slow * BRAKING * start.velocity[0]
        self._past_goal = start.feet.mean() > task.goal_x and not stands_at(start.feet[0], start.feet[1], task.goal_x)
        if self._past_goal:
            self._rest = max(task.goal_x, self._rest - self._size * OFF_CENTRE)

    def needed(self) -> bool:
        """Unless the robot stands still on both feet, with the goal ahead."""
        speeds = self._start.velocity * [1, 1, self._robot.hip_spacing / 2]
        return bool(self._past_goal or not self._down.all() or np.abs(speeds).max() > STILL * self._slow)

    def plan(self) -> Plan:
        """The first way to stop that is faultless, or else the best."""
        found: list[tuple[float, Draft]] = []
        failure = NoPlan("recover", "no stance is within reach of the feet", float(self._start.pose[0]))
        for phases in islice(self._schedules(), TRIES):
            try:
                draft = self._solve(phases)
            except NoPlan as error:
                failure = error
                continue
            found.append((float(draft.faults[draft.time > self._slow * REACTION].max()), draft))
            if found[-1][0] < self._size * HARMLESS:
                break
        if not found:
            raise failure
        fault, best = min(found, key=lambda entry: entry[0])
        steps = int((best.contact[1:] & ~best.contact[:-1]).sum())
        return join(self._robot, [best], {"recovery_steps": steps, "worst_fault_m": fault})

    def _schedules(self) -> Iterator[list[Phase]]:
        """In turn, one that only lands the feet and one that takes a step as well, the likeliest first."""
        landings = self._stances(self._soles, ~self._down, self._rest)
        first = landings[0][0] if landings else self._soles
        landing = ([*self._land(soles), self._settle(soles, pose)] for soles, pose in landings)
        room = min(first[FRONT].real - self._rest, self._rest - first[REAR].real)
        kinds = landing, self._stepping(first)
        for pair in zip_longest(*kinds[:: -1 if self._past_goal or room < self._size * ROOM else 1]):
            yield from filter(None, pair)

    def _stepping(self, soles: Array) -> Iterator[list[Phase]]:
        """After landing on `soles`, the foot that is further from its hip's place of rest steps."""
        landing = self._land(soles)
        delay = sum(phase.duration[0] for phase in landing)
        rest = self._rest + (delay + self._slow * COASTING) * self._start.velocity[0]
        k = int(np.argmax(np.abs(soles.real - rest - self._robot.legs["hip"].real)))
        if not soles[REAR].real + self._size * ROOM < self._rest < soles[FRONT].real - self._size * ROOM:
            k = FRONT if self._rest > soles.real.mean() else REAR  # only that foot can catch the body
        pause = self._phase(soles, np.ones(2, bool), self._slow * np.array(PAUSE), 3, self._coast(delay))
        tried = [soles[k]]
        for after, pose in self._stances(soles, np.arange(2) == k, rest):
            if np.abs(after[k] - np.array(tried)).min() > 1.5 * self._size * SPACING:
                tried.append(after[k])
                least = max(self._slow * QUICK_SWING, self._hurry(soles[k], after[k]))
                step = self._phase(after, np.arange(2) != k, np.array([least, 1.5 * least]), 5, pose)
                yield [*landing, pause, step, self._settle(after, pose)]

    def _stances(self, soles: Array, free: Array, rest: float) -> list[tuple[Array, Array]]:
        """Footholds and pose of the likeliest stances about x = `rest` in which only the `free` feet have moved."""
        with stage("sample"):
            offsets = self._size * np.arange(-RANGE, RANGE, SPACING * max(free.sum(), 1))
            places = [
                self._sampler.usable(np.append(rest + hip + offsets, ball.real)) if moves else [sole.real]
                for sole, ball, hip, moves in zip(soles, self._balls, self._robot.legs["hip"].real, free, strict=True)
            ]
            feet = np.array(list(product(*places))).reshape(-1, 2)
            points = self._on_ground(feet)
            leaving = np.where(self._down, soles, self._balls + self._slow * REACTION * self._ball_vel)
            costs = ((feet.mean(axis=1) - rest) / (self._size * OFF_CENTRE)) ** 2
            costs += ((np.abs(points - leaving) * free / (self._size * TRAVEL)) ** 2).sum(axis=1)
            posed = [(i, *self._sampler.pose_on(feet[i])) for i in np.argsort(costs)[: 3 * TRIES]]
        posed.sort(key=lambda stance: costs[stance[0]] + 2 * stance[1])
        stances = [(points[i], pose) for i, cost, pose in posed if np.isfinite(cost)]
        return stances if stances or free.any() else [(soles, self._start.pose)]

    def _coast(self, time: float) -> Array:
        return np.asarray(self._start.pose + np.array([time * self._start.velocity[0], 0, 0]))

    def _land(self, soles: Array) -> list[Phase]:
        """One phase for each foot in the air, the nearer first."""
        phases: list[Phase] = []
        down, spent = self._down.copy(), 0.0
        needs = list(map(self._hurry, self._balls - 1j * self._robot.foot_radius, soles))
        for k in np.argsort(needs):
            if not down[k]:
                least = max(needs[k] - spent, self._slow * (PAUSE if phases or not down.any() else LANDING)[0])
                span = np.array([least, max(1.3 * least, least + self._slow * LANDING[0])])
                phases.append(self._phase(soles, down, span, 4, self._coast(spent + least)))
                down[k], spent = True, spent + least
        return phases

    def _settle(self, soles: Array, pose: Array) -> Phase:
        if self._past_goal or abs(pose[0] - self._task.goal_x) < self._size * SPACING:
            reach = self._size * SPACING
            pose = pose + np.array([np.clip(self._task.goal_x - pose[0], -reach, reach), 0, 0])
        return self._phase(soles, np.ones(2, bool), self._slow * np.array(SETTLING), 10, pose)

    def _phase(self, soles: Array, down: Array, span: Array, knots: int, pose: Array) -> Phase:
        return Phase(soles, (bool(down[0]), bool(down[1])), (span[0], span[1]), knots, pose)

    def _hurry(self, start: complex, end: complex) -> float:
        """The least time for a foot to go from `start` to `end`, over whatever lies between."""
        top = max(highest(self._task.terrain.profile, *sorted((start.real, end.real))), start.imag)
        way = abs(end.real - start.real) + 0.6 * (2 * top - start.imag - end.imag)
        return float(self._slow * REACTION + way / (FOOT_SPEED * self._slow))

    def _on_ground(self, x: Array) -> Array:
        return np.asarray(x + 1j * self._task.terrain.height(x))

    def _solve(self, phases: list[Phase]) -> Draft:
        robot, terrain, settings = self._robot, self._task.terrain, self._settings
        with stage("build"):
            knots = lay_knots(robot, terrain, phases, self._start.pose)
            knots.balls[0, ~self._down] = self._balls[~self._down]
        motion = optimize_body(robot, terrain, knots, self._start.velocity, settings)
        with stage("swing"):
            margin = None if settings.clearance is None else self._size * settings.clearance
            return fill_swings(
                robot, terrain, knots, motion, self._size * settings.swing_height, margin, self._ball_vel
            )
