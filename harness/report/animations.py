"""The sample of trials that the page can play, as frames in whole millimetres."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from harness.drawing import palette, scenery
from harness.drawing.limbs import limb_ends, limb_radii
from harness.mechanics.arrays import Array
from harness.results.record import Record
from harness.results.trial_summary import TrialSummary

MOST_ANIMATIONS = 120
SUCCESS_SHARE = 0.2  # of the sample, kept for successes however many trials failed
FRAME_RATE, MOST_FRAMES = 30, 400


def sample(entries: Sequence[TrialSummary]) -> list[TrialSummary]:
    """Failures first, and within each kind the lowest seeds of every config and outcome in turn."""
    failures = _in_turn(entry for entry in entries if entry.moves and entry.failed)
    successes = _in_turn(entry for entry in entries if not entry.failed)
    kept = min(len(successes), round(SUCCESS_SHARE * MOST_ANIMATIONS))
    return (failures[: MOST_ANIMATIONS - kept] + successes)[:MOST_ANIMATIONS]


def animation(trial: Record) -> dict[str, Any]:
    robot, end = trial.robot, scenery.duration(trial)
    times = np.linspace(0, end, min(int(np.ceil(end * FRAME_RATE)) + 1, MOST_FRAMES))
    actual, planned = robot.kinematics(scenery.actual_qpos(trial, times)), scenery.planned_qpos(trial, times)
    ground = trial.terrain

    def limbs(outline: Array) -> Any:
        return _mm(limb_ends(robot, outline).reshape(len(times), -1))

    frames = {
        "duration": end,
        "size": _mm(scenery.robot_size(trial)),
        "ground": _mm(scenery.ground_line(ground.profile, ground.x[0] - 20, ground.x[-1] + 20)),
        "course": _mm(ground.x[[0, -1]]),
        "goal": None if trial.result.goal_x is None else _mm(trial.result.goal_x),
        "marks": [],
        "radii": _mm(limb_radii(robot)),
        "trunk": (robot.shape_parts == "trunk").tolist(),
        "actual": limbs(actual.outline),
        "com": _mm(actual.com),
        "ghost": None if planned is None else limbs(robot.kinematics(planned).outline),
        "path": _mm(scenery.planned_path(trial, MOST_FRAMES // 2)),
        "footholds": [_mm(points) for points in scenery.planned_footholds(trial)],
        "forces": None,
    }
    if trial.rollout is not None:
        forces = trial.rollout.foot_force[scenery.rows_at(trial.rollout.time, times)]
        tails, tips = scenery.force_arrows(trial, actual.balls, forces)
        frames["forces"] = _mm(np.concatenate([tails, tips - tails], axis=-1))
        frames["marks"] = _marks(trial)
    return frames


def _marks(trial: Record) -> list[dict[str, Any]]:
    """When the plan was first left and when the run failed, with where the centre of mass then was."""
    result, marks = trial.result, []
    events = [("left the plan", palette.DEPARTURE, result.departure)]
    if result.outcome != "success":
        events.append((result.outcome, palette.OUTCOME[result.outcome], result.cause))
    for name, colour, event in events:
        if event and (when := event.get("when")) is not None:
            com = trial.robot.kinematics(scenery.actual_qpos(trial, np.array([when]))).com[0]
            marks.append({"name": name, "colour": colour, "when": round(when, 4), "at": _mm(com)})
    return marks


def _in_turn(entries: Iterable[TrialSummary]) -> list[TrialSummary]:
    seen: Counter[Any] = Counter()

    def turn(entry: TrialSummary) -> int:
        seen[entry.config, entry.outcome] += 1
        return seen[entry.config, entry.outcome]

    return sorted(entries, key=turn)


def _mm(metres: ArrayLike) -> Any:
    return np.rint(1000 * scenery.drawable(np.asarray(metres))).astype(int).tolist()
