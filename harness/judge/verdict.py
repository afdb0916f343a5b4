"""The outcome of a trial, judged from the simulation alone."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from harness.core.arrays import Array
from harness.core.dynamics import TRUNK
from harness.core.physics import CONTROL_TICK
from harness.core.plan import Plan
from harness.core.task import Task
from harness.sim.servo import Alarms
from harness.sim.simulation import Simulation

Outcome = Literal["success", "fall", "stalled", "no_plan", "timeout", "error"]

PITCH_LIMIT = 1.5  # rad
GOAL_RADIUS = 0.15  # m, along x
REST_SPEED = 0.3  # m/s
SETTLING_TIME = 1.0  # s after a plan's end
POLICY_TIME, POLICY_TIME_PER_METRE = 10.0, 10.0  # s


@dataclass(frozen=True)
class Verdict:
    """`what` happened, `when` in simulated seconds, and `where` along x in metres."""

    outcome: Outcome
    what: str
    when: float | None = None
    where: float | None = None


class Referee:
    """Watches a simulation's true state, tick by tick.

    With a plan, the robot must arrive in the second after the plan's end, and is watched to the end of
    that second, so that one which topples just after arriving has fallen. With none, it may arrive at any
    time before its limit, and that ends the run. A robot that cannot stand has only to pass the goal.
    """

    def __init__(self, task: Task, simulation: Simulation, plan: Plan | None = None) -> None:
        self._goal, self._simulation, self._robot = task.goal_x, simulation, task.robot
        self._qpos = simulation.data.qpos
        self._level = float(task.robot.links["rest"][TRUNK])
        self._distance = task.goal_x - self._x()
        # A little wider than the states that `_judge` can act on.
        reach, speed = (GOAL_RADIUS + 1e-6, REST_SPEED) if task.robot.can_stand else (np.inf, np.inf)
        self._alarms = Alarms(PITCH_LIMIT, task.goal_x - reach, task.goal_x + reach, speed + 1e-6)
        self.expect(plan)

    def expect(self, plan: Plan | None, start: float = 0.0) -> None:
        """Set the time allowed by the plan that is followed from the time `start`. An earlier arrival lapses."""
        self._arrival: Verdict | None = None
        self._waits = plan is not None and self._robot.can_stand
        if plan is None:
            self._opens, self.deadline = 0.0, POLICY_TIME + POLICY_TIME_PER_METRE * abs(self._distance)
        else:
            end = start + plan.duration
            self._opens, self.deadline = end * self._waits, end + SETTLING_TIME

    def look(self) -> Verdict | None:
        """The verdict, once there is one. Call it after every tick."""
        verdict = self._judge(self._simulation.time)
        if verdict is not None:
            self._simulation.check_health()
        return verdict

    def watch_servo(self, drive: Array, kp: float, kd: float, ticks: int) -> Verdict | None:
        """Run the joint PD law for `ticks`, or until there is a verdict.

        It gives what a `look` after every tick would, but looks only where there could be something to see.
        """
        simulation = self._simulation
        end, nearly_over = simulation.ticks + ticks, int(self.deadline / CONTROL_TICK) - 1
        while simulation.ticks < end:
            alarmed = simulation.servo(drive, kp, kd, min(end, nearly_over), self._alarms)
            if (alarmed or simulation.ticks >= nearly_over) and (verdict := self.look()) is not None:
                return verdict
        return None

    def _judge(self, now: float) -> Verdict | None:
        if self._simulation.trunk_down:
            return Verdict("fall", "the trunk touched the terrain", now, self._x())
        if abs(self._qpos[TRUNK] - self._level) > PITCH_LIMIT:
            return Verdict("fall", f"pitch passed {PITCH_LIMIT} rad", now, self._x())
        if self._arrival is None and now >= self._opens and self._shortfall() is None:
            what = "stood at the goal" if self._robot.can_stand else "passed the goal upright"
            self._arrival = Verdict("success", what, now, self._x())
        out_of_time = now + CONTROL_TICK > self.deadline + 1e-9
        if self._arrival is not None and (out_of_time or not self._waits):
            return self._arrival
        return Verdict("stalled", f"upright, but {self._shortfall()}", now, self._x()) if out_of_time else None

    def _shortfall(self) -> str | None:
        """What keeps the present state from being an arrival."""
        com, velocity = self._simulation.centre_of_mass()
        ahead = (self._goal - com.real) * (1 if self._distance >= 0 else -1)
        if ahead > GOAL_RADIUS * self._robot.can_stand:
            return f"{ahead:.2f} m short of the goal"
        if not self._robot.can_stand:
            return None
        if ahead < -GOAL_RADIUS:
            return f"{-ahead:.2f} m past the goal"
        if abs(velocity) >= REST_SPEED:
            return f"still moving at {abs(velocity):.2f} m/s"
        if not np.all(self._simulation.foot_forces()[:, 1] > 0):
            return "not standing on both feet"
        return None

    def _x(self) -> float:
        return self._simulation.centre_of_mass()[0].real
