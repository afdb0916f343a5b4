"""What is played from a folder: a trial itself, its 3-D run, or the best motion that verifying a plan found."""

import sys
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from harness.core.errors import BadInput
from harness.drawing import palette, scenery
from harness.results import lifted
from harness.results.columns import read_own_csv
from harness.results.feasibility import FOLDER, SCENE, WITNESS, Feasibility
from harness.results.followed_from_files import with_followed
from harness.results.record import Record
from harness.results.trajectory_folder import PLAN, is_trajectory, stored_verdict
from harness.results.wording import describe_lift, lift_command, verify_command
from harness.sim.rollout import Rollout
from harness.view.playlist import Run
from harness.view.replay import Caption, Replay
from harness.view.trajectory_replay import replay_trajectory
from harness.view.trial_replay import replay_lift, replay_trial

DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, EOFError, zipfile.BadZipFile, zlib.error)


def load(folder: Path, run: Run = "trial") -> Replay:
    if holds_trajectory(folder):
        return _trajectory(folder)
    if run == "lift":
        return _lifted(folder, Record.load(folder))
    trial, caption = shown_trial(folder, run)
    with _reading(folder):
        return replay_trial(trial, caption)


def shown_trial(folder: Path, run: Run) -> tuple[Record, Caption | None]:
    trial = Record.load(folder)
    return _witness(folder, trial) if run == "witness" else (with_followed(trial), None)


def holds_trajectory(folder: Path) -> bool:
    return is_trajectory([file.name for file in folder.glob("*.json")])


def next_playable(playlist: Sequence[Path], index: int, direction: int, run: Run = "trial") -> tuple[int, Replay]:
    """The first trial that loads, going round from `index`. Damaged ones are named and passed over."""
    for step in range(len(playlist)):
        at = (index + direction * step) % len(playlist)
        try:
            return at, load(playlist[at], run)
        except BadInput as error:
            if step == len(playlist) - 1:
                raise
            print(f"warning: {error}", file=sys.stderr)
    raise BadInput("there is no trial to play")


def _witness(folder: Path, trial: Record) -> tuple[Record, Caption]:
    """The trial has the nominal scene and terrain, and the best motion found, in place of its own."""
    if (found := Feasibility.of(folder)) is None:
        raise BadInput(f"{folder} is not verified, so it has no witness yet. Run: {verify_command(folder)}")
    with _reading(folder / FOLDER):
        scene, motion = (folder / FOLDER / SCENE).read_text("utf-8"), _motion(folder / FOLDER / WITNESS)
        if motion.qpos.shape[1:] != trial.robot.links["rest"].shape:
            raise ValueError(f"{WITNESS} is of another robot")
        verdict = f"{found.verdict}: {scenery.event(found.reason)}"
    title = f"{_motion_label(found.verdict)}: {scenery.title(trial.result, controller=False)}"
    shown = replace(trial, terrain=trial.planned_terrain, scene=scene, rollout=motion)
    return shown, Caption(title, verdict, palette.VERDICT[found.verdict], throughout=True)


def _trajectory(folder: Path) -> Replay:
    verdict, reason = stored_verdict(folder)
    with _reading(folder):
        motion = _motion(folder / WITNESS) if verdict == "feasible" or (folder / WITNESS).exists() else None
        title = f"{'plan' if motion is None else _motion_label(verdict)}: {folder.resolve().name}"
        caption = Caption(title, f"{verdict}: {reason}", palette.VERDICT[verdict], throughout=True)
        return replay_trajectory(caption, (folder / SCENE).read_text("utf-8"), read_own_csv(folder / PLAN), motion)


def _motion_label(verdict: str) -> str:
    return "witness" if verdict == "feasible" else "best motion found"


def _lifted(folder: Path, trial: Record) -> Replay:
    if (found := lifted.Lifted.of(folder)) is None:
        raise BadInput(f"{folder} is not lifted, so it has no 3-D run yet. Run: {lift_command(folder)}")
    caption = Caption(f"3-D: {scenery.title(trial.result)}", describe_lift(found), palette.OUTCOME[found.outcome])
    with _reading(stored := folder / lifted.FOLDER):
        scene = (stored / lifted.SCENE).read_text("utf-8")
        return replay_lift(replace(trial, scene=scene, rollout=_motion(stored / lifted.ROLLOUT)), caption)


@contextmanager
def _reading(folder: Path) -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        raise BadInput(f"{folder} is damaged: {' '.join(str(error).split())}") from None


def _motion(file: Path) -> Rollout:
    with np.load(file) as arrays:
        motion = Rollout(**{item.name: arrays[item.name] for item in fields(Rollout)})
    rows = len(motion.time)
    if not rows or any(len(values) != rows for values in vars(motion).values()):
        raise ValueError(f"the arrays of {file.name} are empty, or differ in length")
    return motion
