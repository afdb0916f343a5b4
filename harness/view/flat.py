"""Frames drawn from the side with Pillow, for machines with no OpenGL."""

from PIL import Image

from harness.drawing import scenery
from harness.drawing.limbs import limb_radii
from harness.drawing.side_frame import SideFrame
from harness.view.replay import GHOST, Mark, Replay

VIEW_HEIGHT = 2.1  # robot sizes


def flat_frame(replay: Replay, time: float, size: tuple[int, int]) -> Image.Image:
    across, focus, robot = VIEW_HEIGHT * replay.size * size[0] / size[1], replay.focus(time), replay.trial.robot
    frame, marks = SideFrame(size, focus, across), replay.marks(time)
    frame.ground(scenery.ground_line(replay.trial.terrain.profile, focus[0] - across, focus[0] + across))
    _paint(frame, [mark for mark in marks if mark.opacity == GHOST])
    frame.robot(replay.outline(time), limb_radii(robot), robot.shape_parts == "trunk")
    _paint(frame, [mark for mark in marks if mark.opacity != GHOST])
    return frame.picture()


def _paint(frame: SideFrame, marks: list[Mark]) -> None:
    for mark in marks:
        if mark.kind == "arrow":
            frame.arrow(mark.start, mark.end, mark.radius, mark.colour)
        else:
            frame.capsule(mark.start, mark.end, mark.radius, mark.colour, mark.opacity)
