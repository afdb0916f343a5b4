"""`python -m harness.view DIR`"""

import argparse
import os
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from harness.commands.terminal import exit_code, run_as_module
from harness.core.errors import BadInput
from harness.view.launch import open_browser, open_window
from harness.view.playlist import choose, run_of

SLOWEST, FASTEST = 0.01, 100.0
NARROWEST, WIDEST = 160, 3840  # pixels


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    return exit_code(lambda: _run(options))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m harness.view",
        description="Play a saved trial or a verified trajectory. With no option it opens MuJoCo's viewer.",
    )
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="the folder of a trial or trajectory, or of many: failures come first")
    add("--pick", type=int, metavar="N", help="the trial with this number in the list (default: 1)")
    add("--list", action="store_true", help="list every trial, and play none")
    add("--witness", action="store_true", help="play the best motion that verifying the plan found")
    add("--lift", action="store_true", help="play the run on the 3-D robot")
    add("--web", action="store_true", help="play in a browser, served to this machine only")
    add("--port", type=int, default=0, help="for --web (default: the first free one from 8080)")
    add("--video", type=Path, metavar="FILE", help="write an .mp4 or .gif; needs no display")
    add("--flat", action="store_true", help="draw the video in 2D, without OpenGL")
    add("--beside", type=Path, metavar="DIR", help="put this trial to the right in the video, on the same clock")
    add("--no-caption", action="store_true", help="leave all text and the legend out of the video")
    add("--width", type=int, help="of the video in pixels (default: 1280 for .mp4, 720 for .gif)")
    add("--speed", type=float, default=1.0, help="simulated seconds to a second of playback (default: 1)")
    add("--csv", type=Path, metavar="FILE", help="write the rollout with named columns")
    add("--overwrite", action="store_true", help="let --video or --csv replace a file")
    return parser


def _run(options: argparse.Namespace) -> None:
    for name, low, high in (("speed", SLOWEST, FASTEST), ("width", NARROWEST, WIDEST), ("port", 0, 65535)):
        if (value := getattr(options, name)) is not None and not low <= value <= high:
            raise BadInput(f"--{name} must be from {low:g} to {high:g}, not {value:g}")
    for name, needed in (dict.fromkeys(("flat", "width", "beside", "no_caption"), "video") | {"port": "web"}).items():
        if getattr(options, name) and not getattr(options, needed):
            raise BadInput(f"--{name.replace('_', '-')} applies only with --{needed}")
    for file in (options.csv, options.video):
        if file and file.exists() and not options.overwrite:
            raise BadInput(f"{file} already exists. Choose another name, or add --overwrite to replace it")
    run = run_of(options.witness, options.lift)
    playlist = choose(options.folder, options.pick, list_all=options.list, run=run)
    if options.list:
        return
    _import_mujoco_without_gl()
    from harness.view.export import export_csv, export_video

    if options.csv:
        export_csv(playlist[0], options.csv, run)
    if options.video:
        folders = playlist[:1] + (choose(options.beside, None, list_all=False, run=run)[:1] if options.beside else [])
        export_video(folders, options.video, options.width, options.speed, options.flat, run, not options.no_caption)
    if options.web:
        open_browser(playlist, options.speed, options.port, run)
    elif not (options.csv or options.video):
        open_window(playlist, options.speed, run)


def _import_mujoco_without_gl() -> None:
    """Only child processes use OpenGL, and a MUJOCO_GL that this machine lacks would fail the import itself."""
    chosen = os.environ.get("MUJOCO_GL", "")
    os.environ["MUJOCO_GL"] = "disable"
    import_module("mujoco")
    os.environ["MUJOCO_GL"] = chosen


if __name__ == "__main__":
    run_as_module(main)
