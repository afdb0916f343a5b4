"""MuJoCo's own viewer. It runs in a process of its own, since with no usable display it ends the process it is in."""

import json
import os
import queue
import sys
import textwrap
import threading
import time
from pathlib import Path

import glfw
import mujoco
import mujoco.viewer

from harness.core.errors import BadInput
from harness.view import staging
from harness.view.clock import Clock
from harness.view.playlist import Run
from harness.view.replay import Replay
from harness.view.source import next_playable

FRAME_TIME = 1 / 60  # s
KEYS = {"Space": "pause", "Left, Right": "step", "Down, Up": "slower, faster", "Home, End": "start, end"}
LIST_KEYS = {"Page Up, Page Down": "previous, next trial"}
TURNS = {glfw.KEY_PAGE_UP: -1, glfw.KEY_PAGE_DOWN: 1}


def play(playlist: list[Path], speed: float, run: Run) -> None:
    index, turn = -1, 1
    while turn:
        index, replay = next_playable(playlist, index + turn, turn, run)
        print(f"{playlist[index]}  {replay.caption.verdict}", flush=True)
        others = set(threading.enumerate())
        clock = Clock(replay.duration, speed)
        turn, speed = _play_one(replay, clock, len(playlist) > 1), clock.speed
        for thread in set(threading.enumerate()) - others:
            thread.join(10)  # the window is still closing


def _play_one(replay: Replay, clock: Clock, has_others: bool) -> int:
    """Returns the way to move in the playlist, or 0 when the window is closed."""
    model, data = staging.build_model(replay)
    pressed: queue.SimpleQueue[int] = queue.SimpleQueue()
    actions = {
        glfw.KEY_SPACE: clock.toggle,
        glfw.KEY_LEFT: lambda: clock.step(-1),
        glfw.KEY_RIGHT: lambda: clock.step(1),
        glfw.KEY_DOWN: lambda: clock.scale_speed(0.5),
        glfw.KEY_UP: lambda: clock.scale_speed(2.0),
        glfw.KEY_HOME: lambda: clock.seek(0.0),
        glfw.KEY_END: lambda: clock.seek(clock.duration),
    }
    keys = KEYS | (LIST_KEYS if has_others else {})
    heading = "\n".join([replay.caption.title[:100], *textwrap.wrap(replay.caption.verdict, 100, max_lines=5)])
    corner, font = mujoco.mjtGridPos, mujoco.mjtFontScale.mjFONTSCALE_100
    with mujoco.viewer.launch_passive(
        model, data, key_callback=pressed.put, show_left_ui=False, show_right_ui=False
    ) as viewer:
        with viewer.lock():
            staging.aim(viewer.cam, replay, 0.0, model)
        before = time.perf_counter()
        while viewer.is_running():
            while not pressed.empty():
                if (key := pressed.get()) in TURNS and has_others:
                    return TURNS[key]
                if key in actions:
                    actions[key]()
                    if clock.paused:
                        print(f"  {clock}", flush=True)
            now = time.perf_counter()
            clock.advance(now - before)
            before = now
            with viewer.lock():
                staging.pose(model, data, replay, clock.time)
                viewer.user_scn.ngeom = 0
                staging.add_marks(viewer.user_scn, replay, clock.time)
            viewer.set_texts(
                [
                    (font, corner.mjGRID_TOPLEFT, f"{heading}\n{clock}", ""),
                    (font, corner.mjGRID_BOTTOMLEFT, "\n".join(keys), "\n".join(keys.values())),
                ]
            )
            viewer.sync()
            time.sleep(max(now + FRAME_TIME - time.perf_counter(), 0.001))
    return 0


if __name__ == "__main__":
    folders, first_speed, wanted_run = json.load(sys.stdin)
    try:
        play([Path(folder) for folder in folders], first_speed, wanted_run)
    except BadInput as error:
        print(error, file=sys.stderr, flush=True)
        os._exit(2)
    except KeyboardInterrupt:
        pass
    os._exit(0)  # the viewer can crash while Python shuts down
