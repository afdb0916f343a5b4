"""The lower part of a trial's figure: contacts, forces, tracking error and torques against time."""

from collections.abc import Sequence

import numpy as np

from harness.drawing import palette, scenery
from harness.drawing.panel import Panel, Span
from harness.drawing.sheet import Box, Key, Pen, Sheet
from harness.mechanics.arrays import Array, runs
from harness.mechanics.dynamics import ROOT
from harness.results.record import Record

PANEL_HEIGHT, ROW_GAP, COLUMN_GAP = 0.8, 0.32, 0.55  # inches
HEIGHT = 2 * PANEL_HEIGHT + ROW_GAP
LINE_POINTS = 700
PALE = 0.3  # opacity of what was planned
LIMIT = Pen(palette.MUTED, 0.5, dashed=True)

Curve = tuple[str, Array, Array]  # label, times, values


def draw_time_series(sheet: Sheet, trial: Record, left: float, bottom: float, width: float) -> None:
    """For a trial with a plan, a rollout or both."""
    span = 0.0, max(scenery.duration(trial), 0.01) * 1.01
    half = (width - COLUMN_GAP) / 2
    columns, rows = (left, left + half + COLUMN_GAP), (bottom + PANEL_HEIGHT + ROW_GAP, bottom)
    (contacts, errors), (forces, torques) = ([(x, y, half, PANEL_HEIGHT) for x in columns] for y in rows)
    panels = [_contacts(sheet, trial, contacts, span), _forces(sheet, trial, forces, span)]
    if trial.rollout is not None:
        panels += [_errors(sheet, trial, errors, span), _torques(sheet, trial, torques, span)]
    if departure := trial.result.departure:
        for panel in panels:
            panel.draw([np.array([(departure["when"], y) for y in panel.y])], Pen(palette.DEPARTURE, 0.8, dashed=True))
    if trial.result.outcome == "fall" and (when := trial.result.cause.get("when")) is not None:
        for panel in panels:
            panel.draw([np.array([(when, y) for y in panel.y])], Pen(palette.OUTCOME["fall"], 0.8))


def _contacts(sheet: Sheet, trial: Record, box: Box, span: Span) -> Panel:
    feet, plan, rollout = trial.robot.feet, trial.plan, trial.rollout
    panel = Panel(sheet, box, span, (0.45 - len(feet), 0.55))

    def bars(time: Array, flags: Array, y: float, half: float) -> list[list[tuple[float, float]]]:
        ends = np.append(time, span[1])[np.array(runs(flags), dtype=int).reshape(-1, 2)]
        return [[(a, y - half), (b, y - half), (b, y + half), (a, y + half)] for a, b in ends]

    for k, name in enumerate(feet):
        if plan is not None:
            panel.draw(bars(plan.time, plan.feet[name].contact, -k, 0.38), Pen(palette.series_colour(k), alpha=PALE))
        if rollout is not None:
            panel.draw(bars(rollout.time, rollout.foot_contact[:, k], -k, 0.14), Pen(palette.series_colour(k)))
    key: Key = []
    if plan is not None:
        key.append(("planned", Pen(palette.MUTED, 4.5, PALE)))
    if rollout is not None:
        key.append(("actual", Pen(palette.MUTED, 2)))
        if len(struck := rollout.time[rollout.link_contact[:, ROOT:].any(axis=1)]):
            pen = Pen(palette.INK, 5, marker="bar")
            panel.draw([np.column_stack([struck, np.full(len(struck), 0.5 - len(feet) / 2)])], pen)
            key.append(("leg strike", pen))
    panel.heading("Contact", key)
    panel.frame(None, {-k: name[:8] for k, name in enumerate(feet)})
    return panel


def _forces(sheet: Sheet, trial: Record, box: Box, span: Span) -> Panel:
    feet, plan, rollout = trial.robot.feet, trial.plan, trial.rollout
    planned: list[Curve] = []
    actual: list[Curve] = []
    for k, name in enumerate(feet):
        if plan is not None:  # a planned force holds until the next row
            planned.append((name, plan.time.repeat(2)[1:], plan.feet[name].force[:, 1].repeat(2)[:-1]))
        if rollout is not None:
            actual.append((name, rollout.time, rollout.foot_force[:, k, 1]))
    # Impacts last a tick or two, and would flatten all the rest.
    top = max(trial.robot.weight, *(np.quantile(np.nan_to_num(values), 0.99) for _, _, values in planned + actual))
    panel = Panel(sheet, box, span, (-0.04 * top, 1.3 * top))
    key = _curves(panel, planned, width=2.2, alpha=PALE)
    if actual:
        key = _curves(panel, actual) + [("plan", Pen(palette.MUTED, 2.2, PALE))] * bool(planned)
    panel.heading("Vertical foot force (N)", key)
    panel.frame("time (s)")
    return panel


def _errors(sheet: Sheet, trial: Record, box: Box, span: Span) -> Panel:
    """With no plan to compare with, the velocity."""
    assert trial.rollout is not None
    rollout = trial.rollout
    rows = slice(None, None, max(len(rollout.time) // LINE_POINTS, 1))
    time = rollout.time[rows]
    motion = trial.robot.kinematics(scenery.drawable(rollout.qpos[rows]), scenery.drawable(rollout.qvel[rows]))
    heading, values = "CoM velocity (m/s)", motion.com_vel
    if trial.plan is not None and len(time) > 1:
        heading, values = "CoM error (mm)", 1000 * (motion.com - trial.plan.resample(time).com)
    panel = Panel(sheet, box, span, _range(values))
    panel.draw([np.array([(t, 0.0) for t in span])], Pen(palette.GRID, 0.6))
    panel.heading(heading, _curves(panel, [("x", time, values[:, 0]), ("z", time, values[:, 1])], first=6))
    panel.frame(None)
    return panel


def _torques(sheet: Sheet, trial: Record, box: Box, span: Span) -> Panel:
    assert trial.rollout is not None
    time, torques = trial.rollout.time[:-1], scenery.drawable(trial.rollout.ctrl[:-1])
    limits = np.unique(trial.robot.links[["torque_min", "torque_max"]][ROOT:].tolist())
    limits = limits[np.abs(limits) < 4 * np.abs(torques).max(initial=0.0)]  # one far off would flatten the curves
    panel = Panel(sheet, box, span, _range(np.append(torques, limits)))
    panel.draw([np.array([(t, limit) for t in span]) for limit in limits], LIMIT)
    curves = [(name.replace("_", " "), time, torques[:, i]) for i, name in enumerate(trial.robot.joints)]
    key = _curves(panel, curves, first=2, width=0.55)
    panel.heading("Joint torque (N m)", [("limits", LIMIT)] * bool(len(limits)))
    panel.frame("time (s)")
    for line, start in enumerate(range(0, len(key), 4)):
        sheet.key(panel.right, panel.bottom - 0.43 - 0.12 * line, key[start : start + 4])
    return panel


def _curves(panel: Panel, curves: Sequence[Curve], first: int = 0, width: float = 0.7, alpha: float = 1.0) -> Key:
    key = []
    for i, (label, time, values) in enumerate(curves, first):
        rows, colour = scenery.extremes(values, LINE_POINTS), palette.series_colour(i)
        panel.draw([np.column_stack([time[rows], values[rows]])], Pen(colour, width, alpha))
        key.append((label, Pen(colour, 1.2)))
    return key


def _range(values: Array) -> Span:
    low, high = float(np.min(values, initial=0.0)), float(np.max(values, initial=0.0))
    margin = max(0.06 * (high - low), 0.01)
    return low - margin, high + margin
