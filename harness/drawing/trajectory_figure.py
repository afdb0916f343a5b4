"""`figure.png`: a plan in 3-D beside the best motion found, on one page, drawn without OpenGL."""

import textwrap
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from harness.core.spatial_plan import SpatialPlan
from harness.drawing import palette, time_panels
from harness.drawing.page import INNER_WIDTH, LEFT, Heading, Span, add_axes, page
from harness.drawing.scenery import drawable
from harness.drawing.trajectory_views import NUMBERED_FAULTS, GroundViews, Tracks
from harness.mechanics.arrays import Array

if TYPE_CHECKING:
    from harness.core.spatial_terrain import SpatialTerrain

LONGEST_WHOLE, CLOSE_UP = 8.0, 4.0  # s. Steps cannot be told apart in a longer plan, so it gets a close-up this long
ROW_TIME, MOST_ROWS = 0.01, 20_000  # of the plan as drawn
HIGHEST_SOLE = 1.0  # m above the ground, that is drawn
PANEL_HEIGHT, GAP, AXIS_GAP = 0.52, 0.25, 0.3  # inches: of a panel, over it, and for the numbers under one

Fault = tuple[float, float, str]  # start, end and label


def save_trajectory_figure(
    path: str | PathLike[str],
    *,
    title: str,
    plan: SpatialPlan,
    terrain: "SpatialTerrain",
    time: Array | None = None,
    com: Array | None = None,
    soles: Array | None = None,
    contact: Array | None = None,
    torque: Array | None = None,
    torque_limits: Array | None = None,
    joints: Sequence[str] = (),
    panels: Mapping[str, Sequence[int]] | None = None,
    marks: Sequence[Fault] = (),
) -> None:
    """A path that ends in .pdf or .svg gets a vector drawing. The first line of `title` is set larger than the rest.

    The motion has a row for each `time`: `com` (n, 3), `soles` (n, feet, 3), `contact` (n, feet), `torque` (n, joints)
    and the lowest and highest torque allowed, (n, joints, 2). It may end early, or be None. Each of `marks` is the
    start, the end and the label of a fault. `panels` names each group of joints whose torques are drawn together.
    """
    feet = plan.feet
    dense = plan.resample(np.linspace(0, plan.duration, int(np.clip(plan.duration / ROW_TIME, 100, MOST_ROWS)) + 1))
    planned, actual, shares = Tracks(dense.time, dense.com, dense.soles, dense.contact), None, None
    if time is not None and com is not None and soles is not None and contact is not None and len(time) > 1:
        actual = Tracks(time, drawable(com), drawable(soles), np.asarray(contact, bool))
        if torque is not None and torque_limits is not None:
            torque = drawable(torque)
            shares = time_panels.share_of_limit(torque, torque_limits)

    window = _close_up(plan.duration, actual, shares, marks)
    views = GroundViews(planned, dense.quat, actual, terrain, feet, window, INNER_WIDTH)
    kinds = {} if shares is None else panels or {"Joint": range(shares.shape[1])}
    overviews = ["planned feet" if actual is None else "error in space"]  # of the whole plan
    if window is not None and shares is not None:
        overviews.append("busiest motor")
    details = ["planned and actual contacts", *(f"torques {k}" for k in range(len(kinds)))]
    height = (len(overviews) + len(details)) * (PANEL_HEIGHT + GAP) + (2 if window else 1) * AXIS_GAP - 0.1
    heading = _heading(title, marks, None if actual is None else float(actual.time[-1]), plan.duration)
    with page(path, heading, height + views.height - 0.03) as figure:
        views.draw(figure, LEFT, height, [start for start, _, _ in marks])
        whole = 0.0, plan.duration
        upper = _stack(figure, height + 0.17, overviews, whole, marks)
        top = AXIS_GAP + 0.07 + len(details) * (PANEL_HEIGHT + GAP)
        contacts, *torques = lower = _stack(figure, top, details, window or whole, marks)
        lower[-1].tick_params(labelbottom=True)
        lower[-1].set_xlabel("time (s)")
        if actual is None:
            heights = 1000 * terrain.clearance(planned.soles, HIGHEST_SOLE)
            time_panels.draw_heights(upper[0], (planned.time, heights))
        else:
            _draw_motion(upper, planned, actual, shares)
        if window is not None:
            _mark_close_up(upper, window)
        moved = None if actual is None else (actual.time, actual.contact)
        time_panels.draw_contacts(contacts, feet, (plan.time, plan.contact), moved)
        for (kind, motors), axes in zip(kinds.items(), torques, strict=True):
            assert time is not None and torque is not None and torque_limits is not None
            limits, names = torque_limits[:, motors], [joints[i] if joints else f"joint {i}" for i in motors]
            time_panels.draw_torques(axes, f"{kind} torque", time, torque[:, motors], limits, names)


def _stack(figure: Figure, top: float, names: Sequence[str], span: Span, faults: Sequence[Fault]) -> list[Axes]:
    """Panels from `top` down, with the faults shaded."""
    panels = []
    for count, name in enumerate(names, 1):
        axes = add_axes(figure, name, (LEFT, top - count * (PANEL_HEIGHT + GAP), INNER_WIDTH, PANEL_HEIGHT), span)
        axes.tick_params(labelbottom=False)
        axes.set_xlabel("")
        time_panels.shade_times(axes, [fault[:2] for fault in faults], palette.OUTCOME["fall"], 0.22)
        panels.append(axes)
    return panels


def _draw_motion(panels: list[Axes], planned: Tracks, actual: Tracks, shares: Array | None) -> None:
    """Its error, and the load on its motors if there is a second panel."""
    com = np.column_stack([np.interp(actual.time, planned.time, axis) for axis in planned.com.T])
    time_panels.draw_components(panels[0], "CoM error (mm)", (actual.time, 1000 * (actual.com - com)), "xyz")
    if len(panels) > 1 and shares is not None:
        panels[1].set(title="Torque of the busiest motor (% of limit)", ylim=(0, 115), yticks=(0, 100))
        panels[1].axhline(100, **time_panels.LIMIT)
        busiest = np.abs(shares).max(axis=1, keepdims=True)
        time_panels.draw_curves(panels[1], (actual.time, busiest), first_colour=6, linewidth=0.5)


def _mark_close_up(panels: list[Axes], window: Span) -> None:
    panels[-1].set_title(f"{panels[-1].get_title('left')}. The blue part is enlarged below")
    panels[-1].tick_params(labelbottom=True)
    for axes in panels:
        time_panels.shade_times(axes, [window], palette.ACTUAL, 0.1)


def _close_up(duration: float, actual: Tracks | None, shares: Array | None, faults: Sequence[Fault]) -> Span | None:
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


def _heading(title: str, faults: Sequence[Fault], motion_end: float | None, duration: float) -> Heading:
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
