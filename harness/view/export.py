"""Writes a replay as a video or a CSV file. The file appears whole or not at all."""

import json
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import mujoco

from harness.core.errors import BadInput
from harness.results import feasibility, lifted
from harness.results.atomic import naming_write_errors, whole_file
from harness.results.columns import csv_text
from harness.results.trajectory_folder import MOTION, PLAN
from harness.view import video
from harness.view.flat import flat_frame
from harness.view.launch import has_display, run_child
from harness.view.playlist import Run
from harness.view.source import holds_trajectory, load, shown_trial

OWN_TABLES = (PLAN, MOTION, "terrain.csv", "planned_terrain.csv", lifted.TRAJECTORY)
OWN_RECORDS = ("result.json", lifted.FILE, feasibility.FILE)  # one of these stands beside each
BASE_COLUMNS = 8  # of a trajectory: the time and the base's pose


def export_csv(folder: Path, file: Path, run: Run = "trial") -> None:
    if file.suffix.lower() != ".csv":
        raise BadInput(f"--csv needs a file name that ends in .csv, not {file}")
    if file.name in OWN_TABLES and any(file.with_name(name).exists() for name in OWN_RECORDS):
        raise BadInput(f"{file} is a stored result, and results are never overwritten")
    replay = load(folder, run)
    with _new_file(file) as scratch:
        if run != "lift" and not holds_trajectory(folder):
            shown_trial(folder, run)[0].export_rollout(scratch)
        elif (table := folder / lifted.FOLDER / lifted.TRAJECTORY if run == "lift" else folder / MOTION).is_file():
            scratch.write_bytes(_with_safe_header(table.read_bytes(), replay.scene))
        else:
            raise BadInput(f"{table.parent} has no {table.name} to export")
    if run != "trial" or replay.caption.throughout:
        print(f"{replay.caption.title}\n{replay.caption.verdict}")
    print(file)


def export_video(
    folders: Sequence[Path], file: Path, width: int | None, speed: float, flat: bool, run: Run, caption: bool
) -> None:
    """In 3D with the first OpenGL backend that works, each tried in a process of its own, and otherwise in 2D."""
    if (kind := file.suffix.lower()) not in video.ENCODING:
        raise BadInput(f"--video needs a file name that ends in {' or '.join(video.ENCODING)}, not {file}")
    request = video.VideoRequest([str(folder) for folder in folders], run, width or video.WIDTH[kind], speed, caption)
    replays = request.replays()
    with _new_file(file) as scratch:
        message = json.dumps([request, str(scratch)])
        if flat or all(run_child(sys.executable, "harness.view.video", message, gl)[0] for gl in _backends()):
            if not flat:
                print("OpenGL is not available, so the video is drawn in 2D.")
            draws = [partial(flat_frame, replay, size=request.pane) for replay in replays]
            video.write_video(request, replays, scratch, draws)
    print(file)


def _backends() -> list[str]:
    """The user's MUJOCO_GL alone, if it is set."""
    if chosen := os.environ.get("MUJOCO_GL"):
        return [chosen]
    if sys.platform != "linux":
        return ["enable"]
    return ["egl", "glfw", "osmesa"] if has_display() else ["egl", "osmesa"]


def _with_safe_header(table: bytes, scene: str) -> bytes:
    """Earlier releases wrote the joints' names in a trajectory as they were, commas and formulas included."""
    model = mujoco.MjModel.from_xml_string(scene)
    joints = [model.joint(i).name + suffix for suffix in ("", "_vel", "_torque") for i in range(1, model.njnt)]
    names = [*table.decode(errors="replace").split(",", BASE_COLUMNS)[:BASE_COLUMNS], *joints]
    as_they_were = f"{','.join(names)}\n".encode()
    if not table.startswith(as_they_were):
        return table
    return csv_text(names, [], numbers_only=True).encode() + table.removeprefix(as_they_were)


@contextmanager
def _new_file(file: Path) -> Iterator[Path]:
    if file.is_dir():
        raise BadInput(f"cannot write {file}: it is a folder")
    with naming_write_errors(file):
        file.parent.mkdir(parents=True, exist_ok=True)
        with whole_file(file) as scratch:
            yield scratch
