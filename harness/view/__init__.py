"""Playback of trials and trajectories, in a window, a browser or a video. Run it as `python -m harness.view DIR`."""

from typing import TYPE_CHECKING

from harness._lazy import lazy_exports

if TYPE_CHECKING:
    from harness.view.launch import show

__all__ = ["show"]
__getattr__ = lazy_exports(__name__, {"show": "launch"})
