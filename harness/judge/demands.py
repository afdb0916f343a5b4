"""What a plan asks of the motors and the ground if it is taken exactly as written.

It is an estimate, and no verdict: a motion that follows the plan within the tolerance may need less, or more.
"""

import copy
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from harness.core.plan import Plan
from harness.core.reference import whole_body
from harness.core.robot import Robot
from harness.core.spatial_plan import SpatialPlan
from harness.core.spatial_terrain import SpatialTerrain
from harness.core.terrain import Terrain
from harness.judge.inverse_dynamics import Effort, Stance, inverse_dynamics, planar_model, stance_of
from harness.mechanics.arrays import Array
from harness.mechanics.dynamics import ROOT
from harness.mechanics.physics import GROUND_FRICTION
from harness.mechanics.rotations import apply, matrices
from harness.mechanics.trees import QUAT
from harness.robots.overrides import PAIR
from harness.robots.quadruped import Quadruped
from harness.robots.spatial import SpatialRobot

SPACING = 0.01, 0.035  # s between the rows that are differenced; finer ones would only amplify a file's rounding
WINDOW = 0.1  # s over which torques and forces are averaged, since a motion within the tolerance can spread a peak
LOADED = 0.1  # of the robot's weight; a foot that bears less over a window is asked for no friction
NOTED_LACK = 0.25  # of the weight, below which what the feet cannot give is not mentioned; chosen
LEAST_SHARE = 0.1  # of its peak, that a motor is taken to give however fast it turns, so that ratios stay finite


class Demands(NamedTuple):
    fields: dict[str, Any]  # `as_written` in feasibility.json
    lacking: tuple[Array, Array]  # times, and the share of the weight that the feet cannot give the body at each


def estimate_demands(
    robot: SpatialRobot | Robot,
    plan: SpatialPlan | Plan,
    terrain: SpatialTerrain | Terrain,
    motor_scale: float = 1.0,
    friction: float = GROUND_FRICTION,
) -> Demands:
    """For a robot, plan and terrain that are all in 3-D or all planar. Torques are of one real motor.

    `torque`, `speed` and `own_torque` have an entry for each joint, `friction` for each foot and `pressure` for each
    sole: its worst `value`, the `limit` that holds then, their `ratio`, and `when`. `own_torque` is null if the plan
    has no torques. `unsupported` is the most that the standing feet cannot give the body, in N against the weight.
    """
    spacing = float(np.clip(np.median(np.diff(plan.time)), *SPACING))
    time = np.linspace(0, plan.duration, max(round(plan.duration / spacing), 2) + 1)
    feet: tuple[str, ...]
    if isinstance(robot, SpatialRobot):
        assert isinstance(plan, SpatialPlan) and isinstance(terrain, SpatialTerrain)
        model = copy.copy(robot.model)
        rows, model.opt.gravity = plan.resample(time), terrain.gravity
        qpos, feet, motors, owners = rows.qpos, robot.foot_names, robot.motors, robot.support[0]
        stance = stance_of(robot, terrain, qpos, rows.contact | rows.doubtful)
    else:
        assert isinstance(plan, Plan) and isinstance(terrain, Terrain)
        model, bodies = planar_model(robot)
        reference = whole_body(robot, terrain, plan.resample(time))
        qpos, feet, motors, owners = reference.qpos, robot.feet, robot.links[ROOT:], np.arange(len(robot.feet))
        balls, normals = (np.insert(xz, 1, 0.0, axis=-1) for xz in (robot.kinematics(qpos).balls, reference.normals))
        stance = Stance(bodies, balls - robot.foot_radius[:, None] * normals, normals, reference.contact)
    effort = inverse_dynamics(model, time[1], qpos, stance, robot.leg_length)

    width = min(max(round(WINDOW / time[1]), 1), len(time) - 2)
    mean, middles = Effort(*(_means(values, width) for values in effort)), _means(time[1:-1], width)
    each, of_feet = PAIR if isinstance(robot, Quadruped) else 1, owners[:, None] == np.arange(len(feet))
    available = motor_scale * _peaks(motors, mean.torques) * _left_at_speed(motors, mean.torques, mean.speeds)
    pressing, sliding = mean.pressing @ of_feet, np.linalg.norm(mean.sliding.mT @ of_feet, axis=1)
    loaded = pressing > LOADED * robot.weight
    grip = np.where(loaded, sliding, 0.0) / np.where(loaded, pressing, 1.0)
    missing, own, pressure = np.linalg.norm(mean.missing, axis=1), None, {}
    if isinstance(robot, SpatialRobot) and isinstance(plan, SpatialPlan):
        available[:, ~robot.is_powered] = np.inf
        pressure = _centres_of_pressure(robot, qpos[1 + width // 2 :][: len(middles)], mean, loaded, middles)
        if plan.torques is not None:
            own = _worst(robot.joints, plan.time, plan.torques, motor_scale * _peaks(motors, plan.torques))
    fields = {
        "window_s": round(width * float(time[1]), 6),
        "torque": _worst(robot.joints, middles, mean.torques / each, available / each),
        "speed": _worst(robot.joints, time[1:-1], effort.speeds, motors["free_speed"]),
        "friction": _worst(feet, middles, grip, friction),
        "pressure": pressure,
        "unsupported": _worst(("body",), middles, missing[:, None], robot.weight)["body"],
        "own_torque": own,
    }
    return Demands(fields, (middles, missing / robot.weight))


def _centres_of_pressure(robot: SpatialRobot, qpos: Array, mean: Effort, loaded: Array, time: Array) -> dict[str, Any]:
    """How far from its middle each sole's must be, along it or across it, against the distance to that edge.

    It is where the corners' forces put it, moved on by whatever moment those cannot give.
    """
    (owners, offsets, _), found = robot.support, {}
    turns, total = robot.kinematics(qpos).foot_axes @ robot.level_feet.mT, mean.pressing.sum(axis=1, keepdims=True)
    lacking = apply(matrices(qpos[:, QUAT]), mean.missing[:, 3:] * robot.leg_length)
    further = np.cross((0, 0, 1), lacking) / total.clip(LOADED * robot.weight)
    for k, foot in enumerate(robot.feet):
        if foot.is_sole:
            corners, forces = offsets[owners == k] @ robot.level_feet[k].T, mean.pressing[:, owners == k]
            centres = forces @ corners / forces.sum(axis=1, keepdims=True).clip(1e-9) + apply(turns[:, k].mT, further)
            edges = np.abs(corners).max(axis=0)[:2].clip(0.01 * robot.leg_length)
            ways = _worst(("along", "across"), time, centres[:, :2] * loaded[:, k, None], edges)
            way = max(ways, key=lambda way: ways[way]["ratio"] or 0.0)
            found[foot.name] = ways[way] | {"way": way}
    return found


def describe_demands(demands: dict[str, Any]) -> list[str]:
    """A sentence on the estimate, and one on the plan's own torques if they pass the limits."""

    def worst(kind: str) -> tuple[str, dict[str, Any]]:
        name, found = max(demands[kind].items(), key=lambda item: item[1]["ratio"] or 0.0)
        return f"{name}, t = {found['when']:.2f} s", found

    (joint, torque), (fastest, speed), (foot, grip) = map(worst, ("torque", "speed", "friction"))
    needs = [f"{torque['ratio']:.0%} of a motor's torque ({joint})"]
    needs += [f"{speed['ratio']:.0%} of a motor's top speed ({fastest})"] if (speed["ratio"] or 0) > 0.8 else []
    needs += [f"friction of {grip['value']:.2f} ({foot})"]
    if demands["pressure"]:
        sole, centre = worst("pressure")
        needs.append(
            f"a centre of pressure {1000 * centre['value']:.0f} mm {centre['way']} a sole that has "
            f"{1000 * centre['limit']:.0f} ({sole})"
        )
    if (lacking := demands["unsupported"])["ratio"] > NOTED_LACK:
        needs.append(
            f"support of {lacking['ratio']:.0%} of its weight that no foot can give (t = {lacking['when']:.2f} s)"
        )
    lines = [f"As written, it needs an estimated {', '.join(needs[:-1])} and {needs[-1]}."]
    if demands["own_torque"] and (own := worst("own_torque"))[1]["ratio"] > 1.005:
        lines.append(f"Its own torques reach {own[1]['ratio']:.2f} times the limit ({own[0]}).")
    return lines


def _means(values: Array, width: int) -> Array:
    sums = np.cumsum(np.concatenate([0 * values[:1], values]), axis=0)
    return np.asarray((sums[width:] - sums[:-width]) / width)


def _peaks(motors: Array, torques: Array) -> Array:
    return np.where(torques > 0, motors["torque_max"], -motors["torque_min"])


def _left_at_speed(motors: Array, torques: Array, speeds: Array) -> Array:
    """The share of its peak that each motor gives, by its torque-speed line. Braking keeps it all."""
    shares = np.ones_like(torques)
    for i in np.flatnonzero(np.isfinite(motors["free_speed"])):
        line = motors["corner_speed"][i], motors["free_speed"][i]
        shares[:, i] = np.interp(np.sign(torques[:, i]) * speeds[:, i], line, (1, 0))
    return shares.clip(LEAST_SHARE)


def _worst(names: tuple[str, ...], time: Array, values: Array, limits: ArrayLike) -> dict[str, dict[str, float | None]]:
    """For each column, the row that comes nearest to its limit, or with no limit, the largest."""
    found = {}
    for name, value, limit in zip(names, np.abs(values).T, np.broadcast_to(limits, values.shape).T, strict=True):
        is_limited = np.isfinite(limit).all()
        row = int(np.argmax(value / limit if is_limited else value))
        found[name] = {
            "value": float(value[row]),
            "limit": float(limit[row]) if is_limited else None,
            "ratio": float(value[row] / limit[row]) if is_limited else None,
            "when": round(float(time[row]), 6),
        }
    return found
