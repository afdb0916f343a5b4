"""The residual environment: a planner's trial, with the action added to the controller's torques."""

import copy
from typing import Any

import numpy as np

from harness.core.errors import BadInput, InvalidPlan, NoPlan
from harness.core.plan import Plan
from harness.core.protocols import Controller, Planner
from harness.core.robot import State
from harness.core.settings import Limits, checked
from harness.core.streams import stream
from harness.core.task import Task
from harness.formats.policy_weights import OBSERVATION_SIZES
from harness.judge.admission import admit
from harness.judge.hooks import warm_up
from harness.judge.verdict import Verdict
from harness.mechanics.arrays import Array
from harness.mechanics.physics import CONTROL_TICK
from harness.rl.arguments import part_from
from harness.rl.courses import Course
from harness.rl.env import PlanarCheetah
from harness.rl.episode import Episode
from harness.rl.info import number_or_none
from harness.robots.policy_interface import TICKS_PER_ACTION, peak_torques
from harness.robots.policy_senses import OBSERVATION_LIMIT, PITCH_UNIT
from harness.sim.simulation import Simulation, Spare
from harness.trial import settle_task

PLAN_SIZE = 12  # numbers added to the observation
ERROR_UNIT, SPEED_ERROR_UNIT, TIME_RANGE = 0.05, 0.5, 2.0  # m, m/s, s


class PlanarCheetahResidual(PlanarCheetah):
    """Each reset plans. An action of 1 adds `residual_scale` of a motor's peak torque, ahead of its limits.

    The other arguments are those of `PlanarCheetah`, but for `action`, `stiffness` and `damping`.
    """

    observation_size = OBSERVATION_SIZES["v1"] + PLAN_SIZE

    def __init__(
        self,
        *,
        planner: Planner | str = "decoupled",
        controller: Controller | str = "qp",
        residual_scale: float = 0.2,
        **arguments: Any,
    ) -> None:
        if unused := arguments.keys() & {"action", "stiffness", "damping"}:
            raise BadInput(f"the residual environment takes no {min(unused)}: its actions are added torques")
        self._scale = checked("residual_scale", residual_scale, float, Limits(above=0))
        self._planner = part_from("planner", planner, controller=controller)
        # A vector environment hands the same arguments to every member, and a controller has state.
        self._controller = copy.deepcopy(part_from("controller", controller))
        if self._planner is None:
            raise BadInput("the residual environment needs a planner")
        super().__init__(action="torque", **arguments)

    @property
    def plan(self) -> Plan | None:
        """This episode's plan, or None if the planner found none."""
        episode = self.episode
        assert isinstance(episode, _TrackedEpisode)
        return episode.plan

    def _cause(self, verdict: Verdict) -> dict[str, Any]:
        """A `no_plan` has no time, and may have no place."""
        return {key: number_or_none(value) for key, value in super()._cause(verdict).items()}

    def _make_task(self, course: Course, seed: int) -> Task:
        return settle_task(super()._make_task(course, seed), self._planner, self._controller)

    def _begin(self, task: Task, seed: int, spare: Spare | None = None) -> Episode:
        simulation = Simulation(task, self._perturb, seed, spare)
        episode = _TrackedEpisode(task, simulation, self.servo, self._reward, self.observations)
        episode.follow(self._planner, copy.deepcopy(self._controller), self._scale, seed)
        return episode


class _TrackedEpisode(Episode):
    def follow(self, planner: Planner, controller: Controller, scale: float, seed: int) -> None:
        """Plan as a trial does. With no plan, the first step ends the episode."""
        task, self._controller, self._scale = self.task, controller, scale
        self._torque, self._peaks = np.zeros(len(task.robot.joints)), peak_torques(task.robot)
        self.plan: Plan | None = None
        warm_up(task, planner, controller)
        try:
            self.plan = admit(task, planner.plan(task, stream(seed, "planner")))
        except (NoPlan, InvalidPlan) as error:
            failure = error if isinstance(error, NoPlan) else NoPlan("output", str(error))
            self._failure = Verdict("no_plan", str(failure), None, failure.x)
            return
        controller.reset(task, self.plan)
        self.referee.expect(self.plan)
        self._wanted = self.plan.resample(np.arange(int(self.plan.duration / CONTROL_TICK) + 2) * CONTROL_TICK)

    def observe(self, observation: Array) -> None:
        super().observe(observation)
        self._observe_tracking(observation)

    def step(self, drive: Array, observation: Array, scores: Array) -> Verdict | None:
        since = self.simulation.ticks
        self.drives.append(drive)
        self.over = True  # stays so if the simulation diverges
        verdict = self._advance(drive)
        self.over = verdict is not None
        self._report(since, verdict, observation, scores)
        self._observe_tracking(observation)
        return verdict

    def _observe_tracking(self, observation: Array) -> None:
        added = np.zeros(PLAN_SIZE) if self.plan is None else self._tracking(self.simulation.measure(), self.plan)
        observation[-PLAN_SIZE:] = added.clip(-OBSERVATION_LIMIT, OBSERVATION_LIMIT)

    def _advance(self, drive: Array) -> Verdict | None:
        if self.plan is None:
            return self._failure
        residual = self._scale * drive
        for _ in range(TICKS_PER_ACTION):
            self._torque = np.array(self._controller.act(self.simulation.measure()), dtype=float)
            self.simulation.advance(self._torque + residual)
            if (verdict := self.referee.look()) is not None:
                return verdict
        return None

    def _tracking(self, state: State, plan: Plan) -> Array:
        robot, wanted = self.task.robot, self._wanted
        row, body = min(self.simulation.ticks, len(wanted.time) - 1), robot.kinematics(state.qpos, state.qvel)
        return np.hstack(
            [
                (wanted.com[row] - body.com) / ERROR_UNIT,
                (wanted.com_vel[row] - body.com_vel) / SPEED_ERROR_UNIT,
                (wanted.pitch[row] - body.pitch) / PITCH_UNIT,
                [wanted.feet[foot].contact[row] for foot in robot.feet],
                self._torque / self._peaks,
                min(plan.duration - state.time, TIME_RANGE),
            ]
        )
