"""What is played from a trial folder: the trial itself, or the best motion that verifying its plan found."""

import zipfile
import zlib
from dataclasses import fields, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harness.core.errors import BadInput
from harness.drawing import palette, scenery
from harness.results.feasibility import FOLDER, SCENE, WITNESS, Feasibility
from harness.results.older import with_followed
from harness.results.record import Record
from harness.results.wording import verify_command
from harness.sim.rollout import Rollout


class Caption(NamedTuple):
    title: str
    verdict: str
    colour: str
    throughout: bool = False  # the verdict is on every frame of a video, and not only on the last


def load(folder: Path, witness: bool) -> tuple[Record, Caption]:
    """For a witness, the trial has the nominal scene and terrain and the best motion found in place of its own."""
    trial = Record.load(folder)
    if not witness:
        trial = with_followed(trial)
        return trial, caption_of(trial)
    if (found := Feasibility.of(folder)) is None:
        raise BadInput(f"{folder} is not verified, so it has no witness yet. Run: {verify_command(folder)}")
    try:
        scene, motion = (folder / FOLDER / SCENE).read_text("utf-8"), _motion(folder / FOLDER / WITNESS, trial)
        verdict = f"{found.verdict}: {scenery.event(found.reason)}"
    except (
        OSError,
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        EOFError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise BadInput(f"{folder / FOLDER} is damaged: {error}") from None
    label = "witness" if found.verdict == "feasible" else "best motion found"
    title = f"{label}: {scenery.title(trial.result, controller=False)}"
    shown = replace(trial, terrain=trial.planned_terrain, scene=scene, rollout=motion)
    return shown, Caption(title, verdict, palette.VERDICT[found.verdict], throughout=True)


def caption_of(trial: Record) -> Caption:
    result = trial.result
    verdict = "; ".join(filter(None, (scenery.verdict(result), scenery.following(result))))
    return Caption(scenery.title(result), verdict, palette.OUTCOME[result.outcome])


def _motion(file: Path, trial: Record) -> Rollout:
    with np.load(file) as arrays:
        motion = Rollout(**{item.name: arrays[item.name] for item in fields(Rollout)})
    rows = len(motion.time)
    if not rows or any(len(values) != rows for values in vars(motion).values()):
        raise ValueError(f"the arrays of {file.name} are empty, or differ in length")
    if motion.qpos.shape[1:] != trial.robot.links["rest"].shape:
        raise ValueError(f"{file.name} is of another robot")
    return motion
