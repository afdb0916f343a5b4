"""The reward. It shapes learning, and has no say in the verdict."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from harness.core.settings import Settings, setting
from harness.core.task import Task
from harness.mechanics.arrays import Array
from harness.mechanics.compiled import inner_kernel
from harness.mechanics.dynamics import TRUNK
from harness.mechanics.physics import CONTROL_TICK
from harness.robots.policy_interface import peak_torques
from harness.sim.servo import Plant, centre_of_mass, effort_and_strikes
from harness.sim.simulation import Simulation

BRAKING_RATE = 3.0  # 1/s: near the goal, the speed that is free of charge is this times the distance
CREEP_SPEED = 0.2  # m/s, which is always free
NEAR = 0.3  # m from the goal, where the pay for staying near it has fallen to nothing
TERMS = "progress", "success", "fall", "overspeed", "pitch", "effort", "leg_strike", "standing", "near_goal"
TERM_KEYS = tuple(f"reward_{term}" for term in TERMS)  # in `info`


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
    standing: float = setting(3.0)  # per s after arrival in which the robot meets the rule for success
    near_goal: float = setting(2.0)  # per s after arrival at the goal itself, and less further off


class Scoring(NamedTuple):
    """What `score` needs of one episode."""

    weights: Array  # for `TERMS`
    cruise_speed: float
    goal_x: float
    peaks: Array  # each motor's greatest torque
    distance: Array  # its one number is the distance to the goal at the last step

    @classmethod
    def of(cls, reward: Reward, task: Task, simulation: Simulation) -> "Scoring":
        weights = np.array([getattr(reward, term) for term in TERMS])
        distance = np.array([abs(task.goal_x - simulation.centre_of_mass()[0].real)])
        return cls(weights, reward.cruise_speed, float(task.goal_x), peak_torques(task.robot), distance)


class Findings(NamedTuple):
    """What the referee says at the end of a step."""

    success: bool
    fall: bool
    arrived: bool
    standing: bool


@inner_kernel
def score(terms: Array, scoring: Scoring, plant: Plant, since: int, tick: int, found: Findings) -> float:
    """Fill `terms` for the ticks from `since` to `tick`, from the true state, and return their sum."""
    com, velocity = centre_of_mass(plant.links, plant.frames, plant.rig.qpos, plant.rig.qvel)
    distance, elapsed = abs(scoring.goal_x - com.real), (tick - since) * CONTROL_TICK
    gained = scoring.distance[0] - distance
    scoring.distance[0] = distance
    free_speed = min(scoring.cruise_speed, CREEP_SPEED + BRAKING_RATE * distance)
    pitch = plant.rig.qpos[TRUNK] - plant.links[TRUNK].rest
    effort, striking = effort_and_strikes(plant, since, tick, scoring.peaks)
    amounts = (
        min(gained, scoring.cruise_speed * elapsed),
        1.0 if found.success else 0.0,
        1.0 if found.fall else 0.0,
        max(abs(velocity) - free_speed, 0.0) * elapsed,
        pitch**2 * elapsed,
        effort,
        striking,
        elapsed if found.standing else 0.0,
        elapsed * max(1 - distance / NEAR, 0.0) if found.arrived else 0.0,
    )
    total = 0.0
    for i in range(len(amounts)):
        terms[i] = scoring.weights[i] * amounts[i]
        total += terms[i]
    return total
