"""The hopping examples, drawn after figures 3 to 9."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from harness.mechanics.arrays import Array, as_complex, runs
from paper_studies.fan.hoppers import FRICTION, Hopper
from planners.heat_flow.model import foot_of, force_of

CAVEAT = "Massless legs: planned and integrated only, not run in MuJoCo"
SNAPSHOTS = 15


def draw_motion(hopper: Hopper, curve: Array, path: Array) -> Figure:
    figure, time = Figure((11, 8), layout="constrained"), hopper.gait.time
    figure.suptitle(f"{hopper.name.replace('_', ' ')}. {CAVEAT}")
    panels = figure.subplot_mosaic("vvv;xzp;fsh", height_ratios=(1.7, 1, 1))
    _side_view(panels["v"], hopper, path)
    for i, (key, label) in enumerate((("x", "x (m)"), ("z", "z (m)"), ("p", "pitch (rad)"))):
        panels[key].plot(time, path[:, i], "k", label="integrated path")
        panels[key].plot(time, curve[:, i], "C3:", label="the flow's curve")
        panels[key].set(ylabel=label)
    foot = path[:, foot_of(0)]
    force = as_complex(path[:, force_of(0)]) * np.exp(-1j * np.arctan(hopper.ground.at("slope", foot[:, 0])))
    panels["f"].fill_between(time, -FRICTION * force.imag, FRICTION * force.imag, alpha=0.25, label="friction cone")
    panels["f"].plot(time, force.real, label="tangential")
    panels["s"].stairs(np.abs(np.diff(as_complex(foot))) / np.diff(time), time)
    panels["h"].plot(time, foot[:, 1], label="foot")
    panels["h"].plot(time, hopper.ground.at("height", foot[:, 0]), "k:", label="ground under it")
    for key, label in (("f", "force (N)"), ("s", "foot speed (m/s)"), ("h", "height (m)")):
        panels[key].set(xlabel="time (s), stance shaded", ylabel=f"leg 1 {label}")
        for landed, lifted in runs(hopper.gait.stance[:, 0]):
            panels[key].axvspan(time[landed], time[lifted], color="0.92", zorder=0)
    for key in "xfh":
        panels[key].legend(fontsize="small")
    return figure


def draw_errors(table: Array) -> Figure:
    """`table` has rows of lambda, s, the planning error and the functional."""
    figure = Figure((10, 4), layout="constrained")
    figure.suptitle(f"two legs. {CAVEAT}")
    for column, label in enumerate(("planning error e", "functional E"), start=1):
        axes = figure.add_subplot(1, 2, column, xlabel="s", ylabel=label, xscale="log", yscale="log")
        for penalty in np.unique(table[:, 0]):
            rows = table[(table[:, 0] == penalty) & (table[:, 1] > 0)]
            axes.plot(rows[:, 1], rows[:, 1 + column], label=f"λ = {penalty:.0e}")
    if len(table):
        axes.legend()
    return figure


def _side_view(axes: Axes, hopper: Hopper, path: Array) -> None:
    x = np.linspace(-0.3, hopper.distance + 0.3, 400)
    axes.fill_between(x, -0.2, hopper.ground.at("height", x), color="0.85")
    axes.plot(path[:, 0], path[:, 1], "k", linewidth=1)
    for node in np.linspace(0, len(path) - 1, SNAPSHOTS).round().astype(int):
        com = complex(*path[node, :2])
        trunk = com + np.array([-0.07, 0.07]) * np.exp(1j * path[node, 2])
        axes.plot(trunk.real, trunk.imag, "C9", linewidth=6)
        for k, down in enumerate(hopper.gait.down[node]):
            leg = np.array([path[node, :2], path[node, foot_of(k)]]).T
            axes.plot(*leg, f"C{k}o-", markevery=[1], markersize=4, linewidth=1, alpha=1.0 if down else 0.3)
    axes.set(aspect="equal", xlabel="x (m)", ylabel="z (m)")
