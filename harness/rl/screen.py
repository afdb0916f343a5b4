"""A window that shows frames in real time."""

import time
import warnings
from typing import Any

import glfw
import mujoco
import numpy as np
from PIL import Image

from harness.mechanics.arrays import Array


class Screen:
    """Where no window can be opened it warns once, and shows nothing. So it does, quietly, once closed."""

    def __init__(self, width: int, height: int, fps: float) -> None:
        self._period, self._due = 1 / fps, 0.0
        self._window: Any = None
        with warnings.catch_warnings(action="ignore", category=glfw.GLFWError):
            if glfw.init():
                glfw.default_window_hints()
                self._window = glfw.create_window(width, height, "PlanarCheetah", None, None) or None
        if self._window is None:
            warnings.warn("render_mode='human' found no display with OpenGL; 'rgb_array' needs none", stacklevel=2)
            return
        glfw.make_context_current(self._window)
        self._context = mujoco.MjrContext(mujoco.MjModel.from_xml_string("<mujoco/>"), 50)

    def show(self, frame: Array) -> None:
        if self._window is None:
            return
        glfw.make_context_current(self._window)
        width, height = glfw.get_framebuffer_size(self._window)
        if width and height:
            fitted = np.asarray(Image.fromarray(frame).resize((width, height)))
            mujoco.mjr_drawPixels(fitted[::-1].ravel(), None, mujoco.MjrRect(0, 0, width, height), self._context)
        time.sleep(max(self._due - time.monotonic(), 0.0))
        self._due = time.monotonic() + self._period
        glfw.swap_buffers(self._window)
        glfw.poll_events()
        if glfw.window_should_close(self._window):
            self.close()

    def close(self) -> None:
        if self._window is not None:
            glfw.make_context_current(self._window)
            self._context.free()
            glfw.destroy_window(self._window)
        self._window = None
