"""One episode: a trial's simulation and referee, advanced an action at a time."""

from harness.core.task import Task
from harness.judge.verdict import Referee, Verdict
from harness.mechanics.arrays import Array
from harness.rl.reward import Reward, Scorer
from harness.robots.policy_interface import TICKS_PER_ACTION, Senses, Servo
from harness.sim.simulation import Simulation


class Episode:
    def __init__(
        self, task: Task, simulation: Simulation, seed: int, servo: Servo, reward: Reward, referee: type[Referee]
    ) -> None:
        self.task, self.simulation, self.seed = task, simulation, seed
        self.drives: list[Array] = []  # one for each step so far
        self.over = False
        self._referee = referee(task, self.simulation)
        self._servo, self._senses = servo, Senses(task)
        self._scorer = Scorer(reward, task, self.simulation, self._referee)

    def observe(self) -> Array:
        return self._senses.observe(*self.simulation.readings())

    def step(self, drive: Array) -> tuple[Verdict | None, dict[str, float]]:
        """The verdict if there is one now, and the reward's terms."""
        self.over = True  # stays so if the simulation diverges
        verdict = self._advance(drive)
        self.over = verdict is not None
        self.drives.append(drive)
        return verdict, self._scorer.terms(None if verdict is None else verdict.outcome)

    def _advance(self, drive: Array) -> Verdict | None:
        return self._referee.watch_servo(drive, self._servo.kp, self._servo.kd, TICKS_PER_ACTION)
