"""The lower part of a trial's figure: contacts, forces, tracking error and torques against time."""

import numpy as np

from harness.drawing import palette, scenery
from harness.drawing.curves import LIMIT, LINE_POINTS, PALE, Curve, draw_curves, draw_stances, range_with_zero
from harness.drawing.panel import Panel, Span
from harness.drawing.sheet import Box, Key, Pen, Sheet
from harness.mechanics.dynamics import ROOT
from harness.results.record import Record

PANEL_HEIGHT, ROW_GAP, COLUMN_GAP = 0.8, 0.32, 0.55  # inches
HEIGHT = 2 * PANEL_HEIGHT + ROW_GAP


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

    key: Key = []
    if plan is not None:
        key += draw_stances(panel, plan.time, np.column_stack([plan.feet[name].contact for name in feet]), planned=True)
    if rollout is not None:
        key += draw_stances(panel, rollout.time, rollout.foot_contact, planned=False)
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
    key = draw_curves(panel, planned, width=2.2, alpha=PALE)
    if actual:
        key = draw_curves(panel, actual) + [("plan", Pen(palette.MUTED, 2.2, PALE))] * bool(planned)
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
    panel = Panel(sheet, box, span, range_with_zero(values))
    panel.draw([np.array([(t, 0.0) for t in span])], Pen(palette.GRID, 0.6))
    panel.heading(heading, draw_curves(panel, [("x", time, values[:, 0]), ("z", time, values[:, 1])], first=6))
    panel.frame(None)
    return panel


def _torques(sheet: Sheet, trial: Record, box: Box, span: Span) -> Panel:
    assert trial.rollout is not None
    time, torques = trial.rollout.time[:-1], scenery.drawable(trial.rollout.ctrl[:-1])
    limits = np.unique(trial.robot.links[["torque_min", "torque_max"]][ROOT:].tolist())
    limits = limits[np.abs(limits) < 4 * np.abs(torques).max(initial=0.0)]  # one far off would flatten the curves
    panel = Panel(sheet, box, span, range_with_zero(np.append(torques, limits)))
    panel.draw([np.array([(t, limit) for t in span]) for limit in limits], LIMIT)
    curves = [(name.replace("_", " "), time, torques[:, i]) for i, name in enumerate(trial.robot.joints)]
    key = draw_curves(panel, curves, first=2, width=0.55)
    panel.heading("Joint torque (N m)", [("limits", LIMIT)] * bool(len(limits)))
    panel.frame("time (s)")
    for line, start in enumerate(range(0, len(key), 4)):
        sheet.key(panel.right, panel.bottom - 0.43 - 0.12 * line, key[start : start + 4])
    return panel
