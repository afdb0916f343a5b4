"""One episode: a trial's simulation and referee, advanced an action at a time.

Most steps are one compiled call, `try_step`. Where the referee has to look, `Episode.finish_step` does the rest.
"""

from typing import Any, NamedTuple

import numpy as np

from harness.core.task import Task
from harness.formats.policy_weights import Observations
from harness.judge.verdict import Referee, Verdict
from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.rl.compiled_lists import put, repeated
from harness.rl.reward import Findings, Reward, Scoring, score
from harness.robots.policy_interface import TICKS_PER_ACTION, Servo
from harness.robots.policy_senses import Senses, fill_observation, senses_for
from harness.sim.servo import Alarms, Plant, measured_contact, measured_joint, run_servo
from harness.sim.simulation import Simulation


class Compiled(NamedTuple):
    """An episode, as compiled code sees it."""

    plant: Plant
    kp: float
    kd: float
    alarms: Alarms
    arrived: bool
    senses: Senses
    scoring: Scoring
    measured: Array  # room for the measured qpos and qvel


class Episode:
    """A step fills two given arrays: the observation, and `scores`, the reward's terms and then their sum."""

    def __init__(
        self, task: Task, simulation: Simulation, servo: Servo, reward: Reward, observations: Observations
    ) -> None:
        self.task, self.simulation = task, simulation
        self.drives: list[Array] = []  # one for each step so far
        self.over = False
        self.referee = Referee(task, simulation)
        senses, scoring = senses_for(task, observations), Scoring.of(reward, task, simulation)
        measured = np.empty((2, len(task.start.qpos)))
        alarms = self.referee.alarms()
        self.compiled = Compiled(simulation.plant, servo.kp, servo.kd, alarms, False, senses, scoring, measured)
        self.handle = repeated(self.compiled, 1)  # for compiled code: a list that holds only `compiled`

    @property
    def distance(self) -> float:
        """From the centre of mass to the goal, along x."""
        return self.compiled.scoring.distance.item()

    def observe(self, observation: Array) -> None:
        _observe(observation, self.handle, self.simulation.ticks)

    def step(self, drive: Array, observation: Array, scores: Array) -> Verdict | None:
        """The verdict, if there is one now."""
        tick, event, alarmed = try_step(self.handle, self.simulation.ticks, drive, observation, scores)
        if self.needs_finishing(alarmed):
            return self.finish_step(drive, observation, scores, tick, event, alarmed)
        self.note_step(drive, tick, event)
        return None

    def needs_finishing(self, alarmed: bool) -> bool:
        """After `try_step`. From the robot's arrival on, the referee has to say at every step whether it stands."""
        return alarmed or self.compiled.arrived

    def note_step(self, drive: Array, tick: int, event: int) -> None:
        self.drives.append(drive)
        self.simulation.catch_up(tick, event)

    def finish_step(
        self, drive: Array, observation: Array, scores: Array, tick: int, event: int, alarmed: bool
    ) -> Verdict | None:
        """Go on from what `try_step` returned. It gives what a look by the referee after every tick would."""
        since = self.simulation.ticks
        self.over = True  # stays so if the simulation diverges
        self.note_step(drive, tick, event)
        verdict = self._look_and_go_on(drive, since + TICKS_PER_ACTION) if alarmed else None
        self._report(since, verdict, observation, scores)
        self.over = verdict is not None
        return verdict

    def _look_and_go_on(self, drive: Array, end: int) -> Verdict | None:
        simulation, kp, kd = self.simulation, self.compiled.kp, self.compiled.kd
        while (verdict := self.referee.look()) is None and simulation.ticks < end:
            tick, event, _ = run_servo(simulation.plant, simulation.ticks, end, drive, kp, kd, self.referee.alarms())
            simulation.catch_up(tick, event)
        return verdict

    def _report(self, since: int, verdict: Verdict | None, observation: Array, scores: Array) -> None:
        referee, plant = self.referee, self.simulation.plant
        if plant is not self.compiled.plant or referee.arrived != self.compiled.arrived:
            self.compiled = self.compiled._replace(plant=plant, alarms=referee.alarms(), arrived=referee.arrived)
            put(self.handle, 0, self.compiled)
        outcome = None if verdict is None else verdict.outcome
        standing = referee.arrived and referee.shortfall() is None
        found = Findings(outcome == "success", outcome == "fall", referee.arrived, standing)
        _score_and_observe(self.handle, since, self.simulation.ticks, found, observation, scores)


@kernel
def try_step(handle: Any, tick: int, drive: Array, observation: Array, scores: Array) -> tuple[int, int, bool]:
    """Returns what `run_servo` does. It fills the arrays unless the step `needs_finishing`."""
    episode, end = handle[0], tick + TICKS_PER_ACTION
    reached, event, alarmed = run_servo(episode.plant, tick, end, drive, episode.kp, episode.kd, episode.alarms)
    if not alarmed and not episode.arrived:
        _score_and_observe(handle, tick, end, Findings(False, False, False, False), observation, scores)
    return reached, event, alarmed


@kernel
def _score_and_observe(handle: Any, since: int, tick: int, found: Findings, observation: Array, scores: Array) -> None:
    episode = handle[0]
    scores[-1] = score(scores, episode.scoring, episode.plant, since, tick, found)
    _observe(observation, handle, tick)


@kernel
def _observe(observation: Array, handle: Any, tick: int) -> None:
    episode = handle[0]
    qpos, qvel = episode.measured[0], episode.measured[1]
    for j in range(len(qpos)):
        qpos[j], qvel[j] = measured_joint(episode.plant, tick, j)
    fill_observation(observation, episode.senses, qpos, qvel, measured_contact(episode.plant, tick))
