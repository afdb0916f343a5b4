"""Playback through OpenGL, a real X server, and the browser viewer's own server."""

import ctypes.util
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageGrab
from sample_trials import write_job

PATIENCE = 120  # s, for a busy machine


@pytest.fixture
def job(tmp_path):
    return write_job(tmp_path / "job", ["success", "fall"])


@contextmanager
def viewer(job, *options, display=None):
    """The running command, and a function that waits for a text in its output."""
    environment = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY", "MUJOCO_GL")}
    log = job.parent / "log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", "harness.view", job, *options],
            stdout=output,
            stderr=subprocess.STDOUT,
            env=environment | ({"DISPLAY": display} if display else {}),
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    try:
        yield process, lambda text: eventually(lambda: text in log.read_text())
        assert "Traceback" not in log.read_text()
    finally:
        print(log.read_text())
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.2)
    return value


def shares_of_robot_and_sky(picture):
    red, _, blue = np.moveaxis(np.asarray(picture.convert("RGB"), dtype=int), -1, 0)
    return np.mean(blue > red + 80), np.mean((red > 180) & (blue > red + 10))


@pytest.fixture
def display():
    if not (shutil.which("Xvfb") and shutil.which("xdotool") and ctypes.util.find_library("GL")):
        pytest.skip("needs Xvfb, xdotool and OpenGL")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "800x500x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            assert select.select([server.stdout], [], [], PATIENCE)[0]
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()


def test_the_window_shows_the_failure_first_and_obeys_its_keys(job, display):
    def press(*keys):
        eventually(lambda: shares_of_robot_and_sky(ImageGrab.grab(xdisplay=display))[0] > 0.002)
        command = ["xdotool", "search", "--sync", "--onlyvisible", "--name", "MuJoCo", "windowfocus", "--sync"]
        environment = os.environ | {"DISPLAY": display}
        subprocess.run(command, env=environment, check=True, timeout=PATIENCE)
        subprocess.run(["xdotool", "key", *keys], env=environment, check=True, timeout=PATIENCE)

    with viewer(job, display=display) as (process, printed):
        press("space", "Home", "Down", "Right", "Right", "Right", "Left", "Up")
        printed("seed_1  fall: the trunk")
        printed("0.040 / ")
        printed("0.5x, paused")
        press("Next")
        printed("seed_0  success: stood")
        press("ctrl+q")
        assert process.wait(PATIENCE) == 0
    assert "cannot open" not in (job.parent / "log").read_text()


@pytest.mark.skipif(not any(map(ctypes.util.find_library, ("EGL_mesa", "OSMesa"))), reason="needs Mesa's EGL or OSMesa")
def test_a_video_renders_in_3d_with_no_display(job, tmp_path):
    with viewer(job, "--video", tmp_path / "fall.gif", "--width", "240") as (process, _):
        assert process.wait(PATIENCE) == 0
    with Image.open(tmp_path / "fall.gif") as gif:
        robot, sky = shares_of_robot_and_sky(gif)
        assert robot > 0.005 and sky > 0.2 and gif.n_frames > 5


@pytest.mark.skipif(sys.platform != "linux", reason="reads the listening sockets from /proc")
def test_the_browser_viewer_listens_on_loopback_only(job):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with viewer(job, "--web", "--port", str(port)) as (process, printed):
            assert process.wait(PATIENCE) == 2
            printed("--port")
    with viewer(job, "--web", "--port", str(port)) as (process, printed):
        printed(f"localhost:{port}")

        def model():
            connection = HTTPConnection("127.0.0.1", port, timeout=PATIENCE)
            connection.request("GET", "/model")
            return connection.getresponse().read()

        eventually(lambda: b"front_knee" in model())
        sockets = [line.split() for file in Path("/proc/net").glob("tcp*") for line in file.read_text().splitlines()]
        listening = [row[1] for row in sockets if row[3] == "0A" and row[1].endswith(f":{port:04X}")]
        assert listening == [f"0100007F:{port:04X}"]
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == 130
