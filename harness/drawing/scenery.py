"""A trial as things to draw from the side, for the figure, the page's animations and playback."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from harness.core.reference import whole_body
from harness.mechanics.arrays import Array, as_pairs, runs
from harness.results.record import Record
from harness.results.result import Result

FAR = 1e4  # m or rad; a diverged state is held inside this, so that it can still be drawn
LONGEST_ARROW = 3.0  # robot weights; impacts go far past this


def drawable(values: Array) -> Array:
    return np.nan_to_num(values).clip(-FAR, FAR)


def duration(trial: Record) -> float:
    """Of the rollout, or else of the plan."""
    if trial.rollout is not None:
        return float(trial.rollout.time[-1])
    return 0.0 if trial.plan is None else trial.plan.duration


def actual_qpos(trial: Record, times: Array) -> Array:
    """The simulated robot at each time. With no rollout, it stays in its start pose."""
    if trial.rollout is not None:
        return drawable(trial.rollout.qpos[rows_at(trial.rollout.time, times)])
    start = re.search(r'<key name="start" qpos="([^"]*)"', trial.scene)
    qpos = np.array(start[1].split(), dtype=float) if start else trial.robot.links["rest"]
    return np.tile(qpos, (len(times), 1))


def planned_qpos(trial: Record, times: Array) -> Array | None:
    """The robot as the plan has it, at times that rise from 0. None if the plan gives no whole pose."""
    if trial.plan is None:
        return None
    at = times if len(times) > 1 else np.array([0.0, 1.0])
    try:
        return drawable(whole_body(trial.robot, trial.planned_terrain, trial.plan.resample(at)).qpos[: len(times)])
    except ValueError:
        return None


def rows_at(time: Array, times: Array) -> Array:
    return np.searchsorted(time, np.asarray(times) - 1e-9).clip(0, len(time) - 1)


def planned_footholds(trial: Record) -> list[Array]:
    """For each foot, where the plan lands it, (stances, 2)."""
    if trial.plan is None:
        return [np.empty((0, 2)) for _ in trial.robot.feet]
    tracks = [trial.plan.feet[name] for name in trial.robot.feet]
    return [foot.position[[landed for landed, _ in runs(foot.contact)]] for foot in tracks]


def planned_path(trial: Record, points: int) -> Array:
    """The planned centre of mass at even times, (points, 2), or no rows if there is no plan."""
    if trial.plan is None:
        return np.empty((0, 2))
    return drawable(trial.plan.resample(np.linspace(0, trial.plan.duration, points)).com)


def force_arrows(trial: Record, balls: Array, forces: Array) -> tuple[Array, Array]:
    """Tails and tips of the ground's forces on feet at `balls`."""
    tails = balls - trial.robot.foot_radius[:, None] * (0.0, 1.0)
    return tails, tails + arrow_lengths(forces, trial.robot.weight, robot_size(trial))


def arrow_lengths(forces: Array, weight: float, size: float) -> Array:
    """Forces as vectors in metres. The robot's weight is half its size long."""
    weights = drawable(forces) / weight
    weights /= np.maximum(np.linalg.norm(weights, axis=-1, keepdims=True) / LONGEST_ARROW, 1.0)
    return 0.5 * size * weights


def robot_size(trial: Record) -> float:
    """The larger of the robot's length and height at the start, in metres."""
    ends = trial.robot.kinematics(actual_qpos(trial, np.zeros(1))).outline.reshape(-1, 2)
    return float(np.ptp(ends, axis=0).max() + 2 * trial.robot.shapes["radius"].max())


def ground_line(profile: Array, left: float, right: float, points: int = 3000) -> Array:
    """The part of a terrain's profile between two x, as (x, z) rows, thinned to about `points`."""
    first, last = np.searchsorted(profile.real, [left, right])
    part = profile[max(first - 1, 0) : last + 1]
    part = part[extremes(part.imag, points)]
    ends = complex(min(left, part[0].real), part[0].imag), complex(max(right, part[-1].real), part[-1].imag)
    return as_pairs(np.concatenate([ends[:1], part, ends[1:]]))


def extremes(values: Array, points: int) -> Array:
    """About `points` indices that keep the ends and every peak and dip that a picture can show."""
    count = len(values)
    if count <= points:
        return np.arange(count)
    size = -(-2 * count // points)
    starts = np.arange(0, count, size)
    bins = np.pad(values, (0, -count % size), mode="edge").reshape(-1, size)
    return np.unique(np.concatenate([[0, count - 1], starts + bins.argmin(axis=1), starts + bins.argmax(axis=1)]))


def title(result: Result, controller: bool = True) -> str:
    level = "" if result.level is None else f" level {result.level}"
    method = f"{result.planner} + {result.controller}" if controller else result.planner
    return f"{method}, {result.robot}, {result.terrain}{level}, seed {result.seed}"


def verdict(result: Result) -> str:
    """The outcome and its cause, on one line."""
    text = f"{result.outcome}: {event(result.cause)}"
    if violation := result.cause.get("violation"):
        text += f", after the plan broke {violation['check']}"
    return text


def following(result: Result) -> str:
    """Whether the plan was followed, and what broke first. It is empty if that does not apply."""
    if result.departure:
        return f"not followed: {event(result.departure)}"
    return "the plan was followed" if result.followed else ""


def event(told: Mapping[str, Any]) -> str:
    """A `what`, with its `when` and `where`, on one line."""
    text = " ".join(str(told.get("what", "")).split())
    if told.get("when") is not None:
        text += f", at {told['when']:.2f} s"
    if told.get("where") is not None:
        text += f", x = {told['where']:z.2f} m"
    return text
