"""Solves (P1) along a course, window by window, lengthening the time step until it is feasible (section 4.6.3)."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from harness.core.errors import NoPlan
from harness.core.stages import stage
from harness.core.task import Task
from harness.robots.quadruped import Quadruped
from planners.common.scale import span_scale, time_scale
from planners.valenzuela.algebra import Report
from planners.valenzuela.footsteps import FootstepProgram, Footsteps, Window
from planners.valenzuela.regions import regions_for
from planners.valenzuela.settings import MixedSettings
from planners.valenzuela.wholebody.straight_ground import Region

SPARE_INTERVALS = 3  # to get going and to stop in
KEPT_SHARE = 0.55  # of a window's travel; the next window plans the rest again
PROOF_TANGENTS, PROOF_NODES = 8, 5000  # with three tangents, the bound stays 14% under the true cost
LAST_WINDOW = 1.25  # a goal within so many windows is planned to at once


@dataclass(frozen=True, eq=False)
class Route:
    steps: Footsteps
    regions: list[Region]
    info: dict[str, Any]


def find_route(robot: Quadruped, task: Task, settings: MixedSettings) -> Route:
    with stage("regions"):
        regions, footholds = regions_for(robot, task, settings.edge_margin, settings.friction)
    steps = _start(robot, task, [sole for _, sole in footholds])
    usual = math.inf if settings.window is None else settings.window * span_scale(robot)
    reports: list[Report] = []
    solved: list[tuple[Footsteps, Report]] = []  # what each window began from, and how its solve ended
    length, settled = usual, 0  # a long window is never gone back over, so the search always ends
    while True:
        window = _look_ahead(robot, steps, task.goal_x, length, settings)
        try:
            found = _search_time_step(robot, regions, window, settings, reports)
        except NoPlan:
            # A window may end in mid-gap, or start at a dead end. So go back one and look further.
            if length > usual or (window.is_goal and len(solved) == settled):
                raise
            length = 2 * usual
            if len(solved) > settled:
                steps = solved.pop()[0]
            continue
        solved.append((steps, reports[-1]))
        if window.is_goal:
            steps = steps.then(found)
            break
        travel = np.abs(found.pose[:, 0] - found.pose[0, 0])
        steps = steps.then(found.until(int(np.argmax(travel >= length - (1 - KEPT_SHARE) * usual))))
        if length > usual:
            settled = len(solved)
        length = usual
    info = {
        "optimality_gap": max(report.gap for _, report in solved),
        "moment_error_nm": float(np.abs(steps.moment_error).max() * robot.weight),
        "windows": len(solved),
        "nodes": sum(report.nodes for report in reports),
        "time_steps_s": np.unique(np.diff(steps.time).round(6)).tolist(),
        "regions": len(regions),
    }
    return Route(steps, regions, info)


def _start(robot: Quadruped, task: Task, feet: list[complex]) -> Footsteps:
    """As a motion of one knot."""
    start = robot.kinematics(task.start.qpos, task.start.qvel)
    pose, velocity = np.append(start.com, start.pitch), np.append(start.com_vel, start.pitch_rate)
    none = np.zeros((0, 2))
    intervals = none.astype(complex), none.astype(bool), none.astype(int), np.zeros(0)
    return Footsteps(np.zeros(1), pose[None], velocity[None], np.array([feet]), *intervals)


def _look_ahead(robot: Quadruped, past: Footsteps, goal: float, length: float, settings: MixedSettings) -> Window:
    here = float(past.pose[-1, 0])
    is_goal = abs(goal - here) <= LAST_WINDOW * length
    target = goal if is_goal else here + math.copysign(length, goal - here)
    intervals = math.ceil(abs(target - here) / (settings.knot_spacing * span_scale(robot)) - 1e-6)
    return Window(past, target, is_goal, SPARE_INTERVALS + intervals, 0.0)


def _search_time_step(
    robot: Quadruped, regions: list[Region], window: Window, settings: MixedSettings, reports: list[Report]
) -> Footsteps:
    if window.intervals <= settings.prove_within:
        tangents = settings.tangents and max(settings.tangents, PROOF_TANGENTS)
        nodes = max(settings.improve_nodes, PROOF_NODES)
        settings = replace(settings, effort="full", tangents=tangents, improve_nodes=nodes)
    tries = [replace(window, step=step * time_scale(robot)) for step in settings.time_steps]
    if settings.walk_first:
        tries.insert(0, replace(tries[0], may_fly=False))
    for timed in tries:
        with stage("build"):
            program = FootstepProgram(robot, regions, timed, settings)
        with stage("miqp"):
            found, report = program.solve()
        reports.append(report)
        if found is not None:
            return found
    here = float(window.past.pose[-1, 0])
    span = f"from x = {here:z.2f} to {window.target:.2f} in {window.intervals} intervals"
    if all(report.status == "infeasible" for report in reports[-len(settings.time_steps) :]):
        given = ", given the windows before it" if len(window.past.contact) else ""
        raise NoPlan("miqp", f"proved infeasible {span} at every time step{given}", here)
    raise NoPlan("miqp", f"out of budget: {settings.max_nodes} nodes found no motion {span}; one may exist", here)
