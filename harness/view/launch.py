"""Opens a viewer if this machine can, and otherwise says what will work."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from harness._shell import shell_command
from harness.core.errors import BadInput
from harness.view.playlist import Run, choose, run_of


def show(folder: str | PathLike[str], *, witness: bool = False, lift: bool = False) -> None:
    """Play the trials or verified trajectories under `folder` in a window, failures first, or print the other ways.

    With `witness`, it plays the best motion that verifying each plan found, in place of the trial's own.
    With `lift`, it plays each trial's 3-D run.
    """
    run = run_of(witness, lift)
    open_window(choose(folder, run=run), 1.0, run)


def open_window(playlist: Sequence[Path], speed: float, run: Run = "trial") -> None:
    python, obstacle = _window_python()
    if python is not None:
        request = json.dumps([list(map(str, playlist)), speed, run])
        status, obstacle = run_child(python, "harness.view.window", request, "glfw")
        if status == 0:
            return
    python = "python" if shutil.which("python") == sys.executable else sys.executable
    flags = [] if run == "trial" else [f"--{run}"]
    command = shell_command("", python, "-m", "harness.view", playlist[0], *flags)
    print(
        f"The viewer's window cannot open: {obstacle}. These need neither a display nor OpenGL here:\n"
        f"  {command} --video trial.mp4\n"
        f"  {command} --web --port 8080\n"
        "To watch the second from another machine, connect with: ssh -L 8080:localhost:8080 THIS_MACHINE"
    )


def open_browser(playlist: Sequence[Path], speed: float, port: int, run: Run = "trial") -> None:
    try:
        from harness.view.web import serve

        serve(playlist, speed, port, run)
    except ImportError as error:
        raise BadInput(f"this build of MuJoCo has no browser viewer ({error}). Use --video trial.mp4") from None
    except (OSError, RuntimeError) as error:
        raise BadInput(f"the browser viewer stopped: {error}. Try another --port, or --video trial.mp4") from None


def run_child(python: str, module: str, request: str, backend: str) -> tuple[int, str]:
    """Run one of our modules with an OpenGL backend, and return its status and its last complaint.

    Exit status 2 is the child's own `BadInput`, and is raised again here.
    """
    environment = os.environ | {"MUJOCO_GL": backend, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    environment.pop("PYOPENGL_PLATFORM", None)
    sys.stdout.flush()
    try:
        child = subprocess.run(
            [python, "-m", module],
            input=request,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
            env=environment,
        )
    except OSError as error:
        return 1, str(error)
    last = (child.stderr.strip().splitlines() or [f"it ended with status {child.returncode}"])[-1]
    if child.returncode == 2:
        raise BadInput(last)
    return child.returncode, last.rstrip(".")


def has_display() -> bool:
    return sys.platform in ("darwin", "win32") or any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY"))


def _window_python() -> tuple[str | None, str]:
    """The interpreter that can open a window, or else why there is none."""
    if not has_display():
        return None, "there is no display"
    if sys.platform == "darwin":
        found = shutil.which("mjpython", path=sysconfig.get_path("scripts")) or shutil.which("mjpython")
        return found, "on macOS it needs mjpython, which comes with MuJoCo but was not found"
    return sys.executable, ""
