"""`figure.png`: a plan in 3-D beside the best motion found, on one page, drawn without OpenGL."""

import textwrap
from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np

from harness.core.spatial_plan import LEGS, SpatialPlan
from harness.drawing import palette
from harness.drawing.scenery import drawable
from harness.drawing.sheet import DPI, LEFT, RIGHT, WIDTH, Sheet
from harness.drawing.trajectory_series import Fault, TimePanels, share_of_limit
from harness.drawing.trajectory_views import NUMBERED_FAULTS, GroundViews, Tracks
from harness.mechanics.arrays import Array

if TYPE_CHECKING:
    from harness.core.spatial_terrain import SpatialTerrain

LONGEST_WHOLE, CLOSE_UP = 8.0, 4.0  # s. Steps cannot be told apart in a longer plan, so it gets a close-up this long
ROW_TIME, MOST_ROWS = 0.01, 20_000  # of the plan as drawn
LINE = 0.14  # inches


def save_trajectory_figure(
    path: str | PathLike[str],
    *,
    title: str,
    plan: SpatialPlan,
    terrain: "SpatialTerrain",
    time: Array | None = None,
    com: Array | None = None,
    balls: Array | None = None,
    contact: Array | None = None,
    torque: Array | None = None,
    torque_limits: Array | None = None,
    joints: Sequence[str] = (),
    feet: Sequence[str] = LEGS,
    marks: Sequence[Fault] = (),
) -> None:
    """A path that ends in .pdf or .svg gets a vector drawing. The first line of `title` is set larger than the rest.

    The motion has a row for each `time`: `com` (n, 3), `balls` (n, 4, 3), `contact` (n, 4), `torque` (n, joints) and
    the lowest and highest torque allowed, (n, joints, 2). It may end early, or be None. Each of `marks` is the start,
    the end and the label of a fault.
    """
    dense = plan.resample(np.linspace(0, plan.duration, int(np.clip(plan.duration / ROW_TIME, 100, MOST_ROWS)) + 1))
    planned, actual, shares = Tracks(dense.time, dense.com, dense.soles, dense.contact), None, None
    if time is not None and com is not None and balls is not None and contact is not None and len(time):
        # The motion starts in the plan's pose, which tells how far each ball's centre is above its sole.
        soles = drawable(balls) - np.outer(np.nan_to_num(balls[0, :, 2] - plan.soles[0, :, 2]).clip(0), (0, 0, 1))
        actual = Tracks(time, drawable(com), soles, np.asarray(contact, bool))
        if torque is not None and torque_limits is not None:
            torque = drawable(torque)
            shares = share_of_limit(torque, torque_limits)

    width, window = WIDTH - LEFT - RIGHT, _close_up(plan.duration, actual, shares, marks)
    views = GroundViews(planned, dense.quat, actual, terrain, feet, window, width)
    series = TimePanels(plan, planned, actual, torque, shares, joints, feet, window)
    lines = _heading(title, marks, None if actual is None else float(actual.time[-1]), plan.duration)
    top = series.height + views.height + LINE * len(lines) + 0.05
    sheet = Sheet(WIDTH, round(top + 0.17, 2))
    for i, (text, colour) in enumerate(lines):
        sheet.text(LEFT, top - LINE * i - 0.03 * bool(i), text, colour, size=7.5 if i else 9)
    views.draw(sheet, LEFT, series.height, [start for start, _, _ in marks])
    series.draw(sheet, LEFT, width, marks)
    sheet.save(path, DPI)


def _close_up(
    duration: float, actual: Tracks | None, shares: Array | None, faults: Sequence[Fault]
) -> tuple[float, float] | None:
    """Of a long plan: around its first fault, or else where the motion ends early, or else where it works hardest."""
    if duration <= LONGEST_WHOLE:
        return None
    if faults or actual is None:
        moment = faults[0][0] if faults else 0.0
    elif shares is None or actual.time[-1] < duration - ROW_TIME:
        moment = actual.time[-1]
    else:
        moment = actual.time[np.abs(shares).max(axis=1).argmax()]
    start = float(np.clip(round(moment - CLOSE_UP / 2, 1), 0, duration - CLOSE_UP))
    return start, start + CLOSE_UP


def _heading(title: str, faults: Sequence[Fault], motion_end: float | None, duration: float) -> list[tuple[str, str]]:
    """Each line, with its colour."""
    first, _, rest = title.strip().partition("\n")
    first, *overflow = textwrap.wrap(first, 98) or [""]
    told = [(" ".join(overflow), palette.INK), *((text, palette.INK) for text in rest.splitlines())]
    for number, (start, end, label) in enumerate(faults[:NUMBERED_FAULTS], 1):
        when = f"{start:.2f} s" if end - start < 0.005 else f"{start:.2f} to {end:.2f} s"
        told.append((f"({number}) {when}: {label}", palette.OUTCOME["fall"]))
    if len(faults) > NUMBERED_FAULTS:
        told.append((f"and {len(faults) - NUMBERED_FAULTS} more, shaded below", palette.OUTCOME["fall"]))
    if motion_end is None:
        told.append(("There is no motion to show beside the plan.", palette.MUTED))
    elif motion_end < duration - ROW_TIME:
        told.append((f"The motion ends at {motion_end:.2f} s of the plan's {duration:.2f} s.", palette.MUTED))
    wrapped = ((textwrap.wrap(text, 115, max_lines=3, placeholder=" ..."), colour) for text, colour in told)
    return [(first, palette.INK), *((line, colour) for lines, colour in wrapped for line in lines)]
