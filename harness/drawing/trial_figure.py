"""`trial.png`: one trial on one page, drawn without OpenGL."""

import textwrap
from os import PathLike

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from harness.drawing import palette, scenery, time_panels
from harness.drawing.page import INNER_WIDTH, LEFT, Heading, add_axes, page
from harness.drawing.side_view import SideView
from harness.mechanics.dynamics import ROOT
from harness.results.followed_from_files import with_followed
from harness.results.record import Record
from harness.results.result import Result
from harness.sim.own_simulation import torque_ranges

PANEL_HEIGHT, ROW_GAP, COLUMN_GAP, AXIS_GAP = 0.8, 0.32, 0.55, 0.55  # inches


def save_trial_figure(trial: Record, path: str | PathLike[str]) -> None:
    """Draw any trial, whatever its outcome. A path that ends in .pdf or .svg gets a vector drawing."""
    trial = with_followed(trial)
    view = SideView(trial, INNER_WIDTH)
    moves = trial.plan is not None or trial.rollout is not None
    below = 2 * PANEL_HEIGHT + ROW_GAP + 2 * AXIS_GAP if moves else 0.38
    with page(path, _heading(trial.result), below + view.height + 0.11) as figure:
        view.draw(figure, LEFT, below)
        if moves:
            _draw_against_time(figure, trial)


def _heading(result: Result) -> Heading:
    lines = [(scenery.title(result)[:100], palette.INK)]
    for text, colour in (
        (scenery.verdict(result), palette.OUTCOME[result.outcome]),
        (scenery.following(result), palette.MUTED if result.followed else palette.DEPARTURE),
    ):
        lines += [(line, colour) for line in textwrap.wrap(text, 115, max_lines=3, placeholder=" ...")]
    return lines


def _draw_against_time(figure: Figure, trial: Record) -> None:
    """Contacts and forces on the left. With a rollout, errors and torques on the right."""
    span, width = (0.0, max(scenery.duration(trial), 0.01) * 1.01), (INNER_WIDTH - COLUMN_GAP) / 2
    result = trial.result

    def column(left: float, names: tuple[str, str]) -> tuple[Axes, Axes]:
        upper = add_axes(figure, names[0], (left, AXIS_GAP + PANEL_HEIGHT + ROW_GAP, width, PANEL_HEIGHT), span)
        lower = add_axes(figure, names[1], (left, AXIS_GAP, width, PANEL_HEIGHT), span)
        upper.tick_params(labelbottom=False)
        lower.set_xlabel("time (s)")
        for axes in (upper, lower):
            if result.departure:
                axes.axvline(result.departure["when"], color=palette.DEPARTURE, linewidth=0.8, linestyle="--", zorder=3)
            if result.outcome == "fall" and result.cause.get("when") is not None:
                axes.axvline(result.cause["when"], color=palette.OUTCOME["fall"], linewidth=0.8, zorder=3)
        return upper, lower

    _draw_feet(*column(LEFT, ("contacts", "forces")), trial)
    if trial.rollout is not None:
        _draw_tracking(*column(LEFT + width + COLUMN_GAP, ("errors", "torques")), trial)


def _draw_feet(contacts: Axes, forces: Axes, trial: Record) -> None:
    feet, plan, rollout = trial.robot.feet, trial.plan, trial.rollout
    planned_contact = planned_force = actual_contact = actual_force = None
    if plan is not None:
        planned_contact = plan.time, np.column_stack([plan.feet[name].contact for name in feet])
        planned_force = plan.time, np.column_stack([plan.feet[name].force[:, 1] for name in feet])
    if rollout is not None:
        actual_contact = rollout.time, rollout.foot_contact
        actual_force = rollout.time, scenery.drawable(rollout.foot_force[..., 1])
        struck = rollout.time[rollout.link_contact[:, ROOT:].any(axis=1)]
        if len(struck):
            between = np.full(len(struck), 0.5 - len(feet) / 2)
            contacts.plot(struck, between, "|", color=palette.INK, markersize=5, markeredgewidth=1, label="leg strike")
    time_panels.draw_contacts(contacts, feet, planned_contact, actual_contact)
    time_panels.draw_forces(forces, trial.robot.weight, planned_force, actual_force)


def _draw_tracking(errors: Axes, torques: Axes, trial: Record) -> None:
    """With no plan to compare with, the velocity stands in for the error."""
    assert trial.rollout is not None
    robot, rollout = trial.robot, trial.rollout
    qpos, qvel = scenery.drawable(rollout.qpos), scenery.drawable(rollout.qvel)
    rows = slice(None, None, max(len(rollout.time) // time_panels.LINE_POINTS, 1))
    time, motion = rollout.time[rows], robot.kinematics(qpos[rows], qvel[rows])
    if trial.plan is not None and len(time) > 1:
        error = 1000 * (motion.com - trial.plan.resample(time).com)
        time_panels.draw_components(errors, "CoM error (mm)", (time, error), "xz")
    else:
        time_panels.draw_components(errors, "CoM velocity (m/s)", (time, motion.com_vel), "xz")

    applied = slice(max(len(rollout.time) - 1, 1))  # the last row has no torque
    limits = np.stack(torque_ranges(robot.links[ROOT:], qvel[applied, ROOT:]), axis=-1)
    torque = scenery.drawable(rollout.ctrl[applied])
    time_panels.draw_torques(torques, "Torque", rollout.time[applied], torque, limits, robot.joints, first_colour=2)
    torques.legend(loc="upper right", bbox_to_anchor=(1, -0.36), ncols=4, labelspacing=0.1)
