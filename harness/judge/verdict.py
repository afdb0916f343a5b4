"""The outcome of a trial, judged from the simulation alone."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Generic, Literal, TypeVar

import numpy as np

from harness.core.plan import Plan
from harness.core.task import Task
from harness.judge.tracks import link_name
from harness.mechanics.arrays import Array
from harness.mechanics.physics import CONTROL_TICK
from harness.mechanics.splines import hermite
from harness.sim.base import BaseSimulation
from harness.sim.servo import Alarms
from harness.sim.simulation import Simulation
from harness.sim.spatial import SpatialSimulation

Outcome = Literal["success", "fall", "stalled", "no_plan", "timeout", "error"]

PITCH_LIMIT = ROLL_LIMIT = 1.5  # rad
ON_ITS_SIDE = math.pi / 4  # of roll, past which a cause names it: near a quarter turn, pitch can swing wide by itself
GOAL_RADIUS = 0.15  # m, along x
REST_SPEED = 0.3  # m/s
SETTLING_TIME = 1.0  # s watched after a plan's end, or a policy's arrival
RECOVERY_TIME = 0.5  # s watched after a push's end
POLICY_TIME, POLICY_TIME_PER_METRE = 10.0, 10.0  # s


@dataclass(frozen=True)
class Verdict:
    """`what` happened, `when` in simulated seconds, and `where` along x in metres. A success dates from arrival."""

    outcome: Outcome
    what: str
    when: float | None = None
    where: float | None = None


World = TypeVar("World", bound=BaseSimulation)


class Rules(ABC, Generic[World]):
    """Watches a simulation's true state, tick by tick, and judges how the robot stands when the watch ends.

    The robot arrives when it first stands at the goal: from its plan's end on, or with no plan, by `deadline`.
    The watch ends a second after the plan's end, or else after the arrival, and it waits for a push.
    A robot that cannot stand has only to pass the goal by `deadline`, which ends the run.
    """

    def __init__(self, task: Task, simulation: World, plan: Plan | None = None) -> None:
        self._goal, self._simulation, self._robot = task.goal_x, simulation, task.robot
        self._distance = task.goal_x - self._x()
        self.expect(plan)

    @property
    def arrived(self) -> bool:
        return self._arrival is not None

    def expect(self, plan: Plan | None, start: float = 0.0) -> None:
        """Set the time allowed by the plan that is followed from the time `start`. An earlier arrival lapses."""
        self._arrival: Verdict | None = None
        self._planned, self._first_tick = plan is not None, round(start / CONTROL_TICK)
        self._planned_pitch = None if plan is None else _pitch_if_turning(plan)
        if plan is None:
            self._first_arrival_time, self.deadline = 0.0, POLICY_TIME + POLICY_TIME_PER_METRE * abs(self._distance)
        else:
            end = start + plan.duration
            self._first_arrival_time = end if self._robot.can_stand else 0.0
            self.deadline = end + SETTLING_TIME
        self._watch_end = self._after_any_push(self.deadline)

    def look(self) -> Verdict | None:
        """The verdict, once there is one. Call it after every tick."""
        now = self._simulation.time
        verdict = self._fall(now) or self._ending(now)
        if verdict is not None:
            self._simulation.check_health()
        return verdict

    def shortfall(self) -> str | None:
        """What keeps the robot from standing at the goal now, if anything does."""
        com, velocity = self._simulation.centre_of_mass()
        ahead = (self._goal - com.real) * (1 if self._distance >= 0 else -1)
        if ahead > (GOAL_RADIUS if self._robot.can_stand else 0.0):
            return f"{ahead:.2f} m short of the goal"
        if not self._robot.can_stand:
            return None
        if ahead < -GOAL_RADIUS:
            return f"{-ahead:.2f} m past the goal"
        if (speed := self._speed(velocity)) >= REST_SPEED:
            return f"still moving at {speed:.2f} m/s"
        return self._unsupported()

    @abstractmethod
    def _unsupported(self) -> str | None:
        """What is wrong with the way that the robot stands, if anything is."""

    def _speed(self, velocity: complex) -> float:
        return abs(velocity)

    def _fall(self, now: float) -> Verdict | None:
        if self._simulation.trunk_down:
            return Verdict("fall", "the trunk touched the terrain", now, self._x())
        pitch, datum = self._simulation.pitch, ""
        if self._planned_pitch is not None:
            pitch -= self._planned_pitch[min(self._simulation.ticks - self._first_tick, len(self._planned_pitch) - 1)]
            datum = " from the plan's"
        if abs(pitch) > PITCH_LIMIT:
            return Verdict("fall", f"pitch passed {PITCH_LIMIT} rad{datum}", now, self._x())
        return None

    def _ending(self, now: float) -> Verdict | None:
        in_time = self._planned or now <= self.deadline + 1e-9
        if self._arrival is None and self._first_arrival_time <= now and in_time and self.shortfall() is None:
            if not self._robot.can_stand:
                return Verdict("success", "passed the goal upright", now, self._x())
            self._arrival = Verdict("success", "stood at the goal", now, self._x())
            if not self._planned:
                self._watch_end = self._after_any_push(now + SETTLING_TIME)
        return self._final(now) if now + CONTROL_TICK > self._watch_end + 1e-9 else None

    def _final(self, now: float) -> Verdict:
        shortfall = self.shortfall()
        if self._arrival is not None and shortfall is None:
            return self._arrival
        return Verdict("stalled", f"upright, but {shortfall or 'at the goal too late'}", now, self._x())

    def _after_any_push(self, time: float) -> float:
        push = self._simulation.push_span
        return max(time, push[1] + RECOVERY_TIME) if push and self._robot.can_stand else time

    def _x(self) -> float:
        return self._simulation.centre_of_mass()[0].real


def _pitch_if_turning(plan: Plan) -> Array | None:
    """The plan's pitch at each tick, if that ever passes the limit."""
    ticks = np.arange(int(plan.duration / CONTROL_TICK) + 2) * CONTROL_TICK
    pitch = hermite(plan.time, plan.pitch, plan.pitch_rate, ticks)[0]
    return pitch if np.abs(pitch).max() > PITCH_LIMIT else None


class Referee(Rules[Simulation]):
    """The rules, for the planar robot."""

    def alarms(self) -> Alarms:
        """For a quadruped with no plan: `look` has nothing to say until one of these goes off, or the trunk is down."""
        nearly_over = int(self._watch_end / CONTROL_TICK) - 1
        if self.arrived:
            return Alarms(nearly_over, PITCH_LIMIT, np.inf, -np.inf, 0.0)
        reach = GOAL_RADIUS + 1e-6
        return Alarms(nearly_over, PITCH_LIMIT, self._goal - reach, self._goal + reach, REST_SPEED + 1e-6)

    def _unsupported(self) -> str | None:
        foot_forces, links_touching = self._simulation.support()
        if links_touching.any():
            names = (link_name(self._robot, int(link)) for link in np.flatnonzero(links_touching))
            return f"resting on its {' and '.join(names)}"
        return None if (foot_forces[:, 1] > 0).all() else "not standing on both feet"


class SpatialReferee(Rules[SpatialSimulation]):
    """Roll is a fall as pitch is, sideways speed counts as speed, and standing takes all four feet."""

    def _fall(self, now: float) -> Verdict | None:
        if (roll := abs(self._simulation.roll)) > ROLL_LIMIT:
            return Verdict("fall", f"roll passed {ROLL_LIMIT} rad", now, self._x())
        fall = super()._fall(now)
        return replace(fall, what=f"{fall.what}, as the robot rolled over") if fall and roll > ON_ITS_SIDE else fall

    def _speed(self, velocity: complex) -> float:
        return math.hypot(*self._simulation.centroid()[1])

    def _unsupported(self) -> str | None:
        forces, touching = self._simulation.support()
        if touching.any():
            names = (self._simulation.model.body(body).name for body in np.flatnonzero(touching))
            return f"resting on its {' and '.join(names)}"
        return None if (forces[:, 2] > 0).all() else "not standing on all four feet"
