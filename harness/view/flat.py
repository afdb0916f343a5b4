"""Frames drawn from the side with Pillow, for machines with no OpenGL."""

from PIL import Image

from harness.drawing.side_frame import SideFrame
from harness.view.replay import GHOST, Mark, Replay

VIEW_HEIGHT = 2.1  # robot sizes


def flat_frame(replay: Replay, time: float, size: tuple[int, int]) -> Image.Image:
    across, axes = VIEW_HEIGHT * replay.size * size[0] / size[1], [replay.along, 2]
    frame, shapes = SideFrame(size, replay.focus(time)[axes], across), replay.silhouette(time, 0.55 * across)
    marks = [mark._replace(start=mark.start[axes], end=mark.end[axes]) for mark in replay.marks(time)]
    frame.ground(shapes.ground)
    _paint(frame, [mark for mark in marks if mark.opacity == GHOST])
    frame.robot(shapes.limb_ends, shapes.limb_radii, shapes.is_trunk)
    _paint(frame, [mark for mark in marks if mark.opacity != GHOST])
    return frame.picture()


def _paint(frame: SideFrame, marks: list[Mark]) -> None:
    for mark in marks:
        if mark.kind == "arrow":
            frame.arrow(mark.start, mark.end, mark.radius, mark.colour)
        else:
            frame.capsule(mark.start, mark.end, mark.radius, mark.colour, mark.opacity)
