"""Is this trajectory feasible on this robot? It needs no trial, goal or controller."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from harness._process import one_thread
from harness.core.errors import BadInput
from harness.core.settings import Limits, checked
from harness.core.stages import report_progress
from harness.judge.question import Question, SpatialQuestion
from harness.mechanics.arrays import Array
from harness.pages.playback import playback
from harness.results.atomic import whole_folder
from harness.results.columns import write_csv
from harness.results.feasibility import EFFORT
from harness.results.result import plain
from harness.results.trajectory_folder import FIGURE, MOTION, PLAN, PLAYBACK, remove_answer
from harness.verify.attempts import Finder
from harness.verify.decision import decide
from harness.verify.guesses import Guesses
from harness.verify.inputs import Setup, load_setup
from harness.verify.joint_pd import hold_under_joint_pd
from harness.verify.outputs import draw, motion_columns, plan_columns, repaired_file
from harness.verify.verification import Verification

Trajectory = str | PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class TrajectoryVerification(Verification):
    """The fields of feasibility.json, with the columns of plan.csv and of motion.csv."""

    plan_columns: dict[str, Array] = field(repr=False)
    motion_columns: dict[str, Array] = field(repr=False)
    _question: Question = field(repr=False)
    _repaired: bytes | None = field(repr=False)  # the content of `repair["file"]`

    def save(self, folder: str | PathLike[str], *, replace: bool = False) -> None:
        """Write the folder, whole or not at all. In one that is replaced, any files that are not ours are kept."""
        with whole_folder(folder := Path(folder), replace=replace) as scratch:
            if folder.is_dir():
                shutil.copytree(folder, scratch, dirs_exist_ok=True)
                remove_answer(scratch)
                scratch.mkdir(exist_ok=True)
            self._write(scratch)
            write_csv(scratch / PLAN, self.plan_columns)
            write_csv(scratch / MOTION, self.motion_columns)
            draw(scratch / FIGURE, self, self._question, self.motion)
            if self.repair and self._repaired:
                (scratch / self.repair["file"]).write_bytes(self._repaired)
            if isinstance(question := self._question, SpatialQuestion):
                frames = playback(question.robot, question.plan, self.motion if self.effort else None)
                (scratch / PLAYBACK).write_text(frames, encoding="utf-8")


def verify_trajectory(
    trajectory: Trajectory,
    robot: str | PathLike[str],
    terrain: Any = None,
    *,
    columns: Any = None,
    torque_limit: float | Sequence[float] | None = None,
    friction: float | None = None,
    motor_scale: float = 1.0,
    payload: float = 0.0,
    time_scale: float = 1.0,
    tolerance: float | None = None,
    needs: bool = False,
    effort: float = EFFORT,
    jobs: int | None = None,
) -> TrajectoryVerification:
    """Whether any torques make `robot`, a URDF or MJCF file, follow `trajectory` from its first row.

    `trajectory` is a file, or a mapping of headings to arrays. `terrain` is a file, a `Terrain`, or None for what
    stands fixed in the robot's file, or else level ground. The rest are the flags of `legged-harness verify`: see
    docs/verify.md. Raises `BadInput`.
    """
    setup = load_setup(robot, terrain, torque_limit, friction, motor_scale, tolerance, payload)
    checked("jobs", jobs, int | None, Limits(low=1))  # one plan takes one core
    return verify_on(setup, trajectory, columns, checked("needs", needs, bool, Limits()), effort, time_scale)


@one_thread()
def verify_on(
    setup: Setup, trajectory: Trajectory, columns: Any, needs: bool, effort: float, time_scale: float = 1.0
) -> TrajectoryVerification:
    if not isinstance(trajectory, str | PathLike | Mapping):
        raise BadInput(f"a trajectory is a path, or a mapping of headings to arrays, not {type(trajectory).__name__}")
    finder = Finder(checked("effort", effort, float, Limits(low=0)))
    report_progress("reading")
    time_scale = checked("time_scale", time_scale, float, Limits(low=0.01, high=100))
    question, notes, doubts, file = setup.ask(trajectory, columns, time_scale)
    answer, best = decide(question, finder, Guesses(doubts, setup.placeholder), least=needs, repairs=True)
    is_offered = best.following.whole and not (best.fell or answer.ends_in_fall)
    repaired = None
    if answer.repair and file and not doubts:  # what may be misread would be written back wrongly too
        repaired, fields = repaired_file(file, best)
        answer = replace(answer, repair=answer.repair | fields)
    report_progress("replaying under joint PD")
    answer = replace(
        answer,
        joint_pd=plain(hold_under_joint_pd(best)) if is_offered else None,
        notes=list(notes),
        settings=plain(
            {"trajectory": None if isinstance(trajectory, Mapping) else trajectory, "columns": columns}
            | setup.settings
            | vars(question.conditions)
            | {"time_scale": time_scale, "needs": needs, "effort": effort, "duration_s": question.duration}
        ),
    )
    return TrajectoryVerification(
        **vars(answer),
        scene=best.scene,
        motion=best.rollout,
        plan_columns=plan_columns(question),
        motion_columns=motion_columns(best),
        _question=question,
        _repaired=repaired,
    )
