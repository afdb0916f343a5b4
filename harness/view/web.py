"""MuJoCo's browser viewer, with a panel of playback controls."""

import textwrap
import time
from collections.abc import Sequence
from pathlib import Path

import mujoco
from mujoco.studio import launch_web, messages, plugin, viewer_protocol
from mujoco.studio.dear_imgui import dear_imgui as imgui

from harness.view import staging
from harness.view.clock import Clock
from harness.view.playlist import Run
from harness.view.replay import Replay
from harness.view.source import next_playable

POLL_TIME = 0.05  # s


class Controls(plugin.ViewerPlugin):
    """It runs on the viewer's thread, and leaves a request for another trial in `turn`."""

    def __init__(self, speed: float, has_others: bool) -> None:
        self.turn = 0
        self.upcoming: Replay | None = None
        self._replay: Replay | None = None
        self._clock, self._has_others, self._before = Clock(0.0, speed), has_others, time.perf_counter()

    @messages.handler
    def on_model(self, event: messages.PostModelEvent) -> None:
        # A model that the user dropped on the page has no replay.
        self._replay, self.upcoming, self.viewer.extra_geoms = self.upcoming, None, []
        if self._replay is not None:
            self._clock = Clock(self._replay.duration, self._clock.speed)
            staging.aim(self.viewer.camera, self._replay, 0.0, self.viewer.model)

    @messages.handler(priority=messages.Priority.CRITICAL + 1)  # ahead of the viewer's own
    def on_state(self, snapshot: messages.StateSnapshot) -> bool:
        """The main thread's state never moves, and must not replace the replay's."""
        return self._replay is not None

    @messages.handler
    def on_update(self, event: messages.UpdateEvent) -> None:
        now, clock, viewer = time.perf_counter(), self._clock, self.viewer
        clock.advance(min(now - self._before, 0.25))
        self._before = now
        if self._replay is not None:
            staging.pose(viewer.model, viewer.data, self._replay, clock.time)
            viewer.extra_geoms = [staging.shape(mujoco.MjvGeom(), mark) for mark in self._replay.marks(clock.time)]

    @messages.handler
    def on_gui(self, event: messages.BuildGuiEvent) -> None:
        if self._replay is None:
            return
        clock = self._clock
        buttons = [
            ("Play###toggle" if clock.paused else "Pause###toggle", imgui.Key.Space, clock.toggle),
            ("Back", imgui.Key.LeftArrow, lambda: clock.step(-1)),
            ("Step", imgui.Key.RightArrow, lambda: clock.step(1)),
            ("Slower", imgui.Key.DownArrow, lambda: clock.scale_speed(0.5)),
            ("Faster", imgui.Key.UpArrow, lambda: clock.scale_speed(2.0)),
        ]
        if self._has_others:
            buttons.append(("Previous trial", imgui.Key.PageUp, lambda: setattr(self, "turn", -1)))
            buttons.append(("Next trial", imgui.Key.PageDown, lambda: setattr(self, "turn", 1)))
        imgui.SetNextWindowPos(imgui.Vec2(8, 8), imgui.Cond.Once)
        imgui.Begin("Playback", flags=int(imgui.WindowFlags.AlwaysAutoResize) | int(imgui.WindowFlags.NoNav))
        caption = self._replay.caption
        imgui.TextUnformatted(f"{caption.title}\n{textwrap.fill(caption.verdict, 100, max_lines=5)}")
        for label, key, action in buttons:
            if imgui.Button(label) or imgui.IsKeyPressed(key):
                action()
            imgui.SameLine()
        imgui.TextUnformatted(f"{clock.speed:.3g}x")
        moved, wanted = imgui.SliderFloat("time (s)", clock.time, 0.0, clock.duration)
        if moved:
            clock.paused = True
            clock.seek(wanted)
        imgui.End()


def serve(playlist: Sequence[Path], speed: float, port: int, run: Run = "trial") -> None:
    """Until Ctrl-C. The viewer has no password, so it is `private`: it listens on loopback only."""
    index, replay = next_playable(playlist, 0, 1, run)
    controls = Controls(speed, len(playlist) > 1)
    config = viewer_protocol.ViewerConfig(title="Playback", gfx="web", http_port=port, private=True, open_browser=True)
    with launch_web.launch(config, plugins=[controls]) as handle:
        while handle.is_running():
            print(f"{playlist[index]}  {replay.caption.verdict}", flush=True)
            model, data = staging.build_model(replay)
            controls.upcoming, controls.turn = replay, 0
            handle.set_model(model, data=data)
            while handle.is_running() and not controls.turn:
                handle.sync()
                time.sleep(POLL_TIME)
            if controls.turn:
                index, replay = next_playable(playlist, index + controls.turn, controls.turn, run)
