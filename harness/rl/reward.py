"""The reward. It shapes learning, and has no say in the verdict."""

from dataclasses import dataclass

from harness.core.settings import Settings, setting
from harness.core.task import Task
from harness.judge.verdict import Referee
from harness.mechanics.dynamics import TRUNK
from harness.mechanics.physics import CONTROL_TICK
from harness.robots.policy_interface import peak_torques
from harness.sim.simulation import Simulation

BRAKING_RATE = 3.0  # 1/s: near the goal, the speed that is free of charge is this times the distance
CREEP_SPEED = 0.2  # m/s, which is always free
NEAR = 0.3  # m from the goal, where the pay for staying near it has fallen to nothing


@dataclass(frozen=True)
class Reward(Settings):
    """A weight for each term, and the speed that progress is paid up to."""

    progress: float = setting(2.0)  # per m gained on the goal
    success: float = setting(4.0)
    fall: float = setting(-2.0)
    overspeed: float = setting(-1.0)  # per m travelled beyond what `cruise_speed` or braking allows
    pitch: float = setting(-1.0)  # per rad^2 s
    effort: float = setting(-2.0)  # per s of every motor at its peak torque, and in proportion to its square
    leg_strike: float = setting(-0.5)  # per s that a thigh or shank touches the terrain
    cruise_speed: float = setting(1.2, above=0)  # m/s


@dataclass(frozen=True)
class WatchReward(Reward):
    """With two terms that are paid from the robot's arrival to the end of the watch."""

    standing: float = setting(3.0)  # per s that it meets the rule for success
    near_goal: float = setting(2.0)  # per s at the goal itself, and less further off


class Scorer:
    """Scores one episode from the simulation's true state."""

    def __init__(self, weights: Reward, task: Task, simulation: Simulation, referee: Referee) -> None:
        self._referee = referee
        self._weights, self._goal, self._simulation = weights, task.goal_x, simulation
        self._qpos, self._level = simulation.data.qpos, float(task.robot.links["rest"][TRUNK])
        self._peaks = peak_torques(task.robot)
        self._tick, self._distance = 0, abs(task.goal_x - simulation.centre_of_mass()[0].real)

    def terms(self, outcome: str | None) -> dict[str, float]:
        """The weighted terms for the ticks since the last call, by their keys in `info`."""
        weights, simulation = self._weights, self._simulation
        com, velocity = simulation.centre_of_mass()
        distance, elapsed = abs(self._goal - com.real), (simulation.ticks - self._tick) * CONTROL_TICK
        gained = min(self._distance - distance, weights.cruise_speed * elapsed)
        allowed = min(weights.cruise_speed, CREEP_SPEED + BRAKING_RATE * distance)
        effort, striking = simulation.wear(self._tick, self._peaks)
        self._tick, self._distance = simulation.ticks, distance
        terms = {
            "reward_progress": weights.progress * gained,
            "reward_success": weights.success * (outcome == "success"),
            "reward_fall": weights.fall * (outcome == "fall"),
            "reward_overspeed": weights.overspeed * max(abs(velocity) - allowed, 0.0) * elapsed,
            "reward_pitch": weights.pitch * (self._qpos.item(TRUNK) - self._level) ** 2 * elapsed,
            "reward_effort": weights.effort * effort,
            "reward_leg_strike": weights.leg_strike * striking,
        }
        if isinstance(weights, WatchReward):
            watched = elapsed * self._referee.arrived
            terms["reward_standing"] = weights.standing * watched * bool(watched and not self._referee.shortfall())
            terms["reward_near_goal"] = weights.near_goal * watched * max(1 - distance / NEAR, 0.0)
        return terms
