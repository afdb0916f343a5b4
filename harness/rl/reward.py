"""The reward. It shapes learning, and has no say in the verdict."""

from dataclasses import dataclass

import numpy as np

from harness.core.settings import Settings, setting
from harness.core.task import Task
from harness.judge.verdict import Referee
from harness.mechanics.arrays import Array
from harness.mechanics.compiled import inner_kernel
from harness.mechanics.dynamics import TRUNK
from harness.mechanics.physics import CONTROL_TICK
from harness.robots.policy_interface import peak_torques
from harness.sim.servo import centre_of_mass, wear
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
        self._rates, self._peaks = _rates(weights), peak_torques(task.robot)
        self._tick, self._distance = 0, abs(task.goal_x - simulation.centre_of_mass()[0].real)

    def terms(self, outcome: str | None) -> dict[str, float]:
        """The weighted terms for the ticks since the last call, by their keys in `info`."""
        weights, since, self._tick = self._weights, self._tick, self._simulation.ticks
        self._distance, progress, overspeed, pitch, effort, leg_strike = _score(
            since, self._tick, self._goal, self._distance, self._rates, self._peaks, *self._simulation.record()
        )
        terms = {
            "reward_progress": progress,
            "reward_success": weights.success * (outcome == "success"),
            "reward_fall": weights.fall * (outcome == "fall"),
            "reward_overspeed": overspeed,
            "reward_pitch": pitch,
            "reward_effort": effort,
            "reward_leg_strike": leg_strike,
        }
        if isinstance(weights, WatchReward):
            terms["reward_standing"] = terms["reward_near_goal"] = 0.0
            if self._referee.arrived:
                watched = (self._tick - since) * CONTROL_TICK
                terms["reward_standing"] = weights.standing * watched * (not self._referee.shortfall())
                terms["reward_near_goal"] = weights.near_goal * watched * max(1 - self._distance / NEAR, 0.0)
        return terms


def _rates(weights: Reward) -> Array:
    return np.array(
        [weights.progress, weights.overspeed, weights.pitch, weights.effort, weights.leg_strike, weights.cruise_speed]
    )


@inner_kernel
def _score(
    since: int,
    tick: int,
    goal: float,
    last_distance: float,
    rates: Array,
    peaks: Array,
    links: Array,
    frames: Array,
    qpos: Array,
    qvel: Array,
    log: Array,
    watched: Array,
) -> tuple[float, ...]:
    """The distance to the goal, and then the terms of `_rates`."""
    com, velocity = centre_of_mass(links, frames, qpos, qvel)
    distance, elapsed, cruise_speed = abs(goal - com.real), (tick - since) * CONTROL_TICK, rates[5]
    allowed = min(cruise_speed, CREEP_SPEED + BRAKING_RATE * distance)
    effort, striking = wear(log, since, tick, peaks, watched)
    return (
        distance,
        rates[0] * min(last_distance - distance, cruise_speed * elapsed),
        rates[1] * max(abs(velocity) - allowed, 0.0) * elapsed,
        rates[2] * (qpos[TRUNK] - links[TRUNK].rest) ** 2 * elapsed,
        rates[3] * effort,
        rates[4] * striking,
    )
