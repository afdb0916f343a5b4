"""What the thesis's figures have in common."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from harness.core.terrain import Terrain
from harness.drawing import palette
from harness.mechanics.arrays import Array, as_complex
from harness.mechanics.legs import knee_position
from harness.robots.quadruped import Quadruped

WIDTH = 7.16  # inches
MOST_POSES = 7
PROGRESS = LinearSegmentedColormap.from_list("progress", [palette.OUTCOME["fall"], palette.series_colour(0)])


def page(height: float) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    axes = figure.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def side_view(robot: Quadruped, terrain: Terrain) -> tuple[Figure, Axes]:
    left, right = terrain.x[0] - robot.hip_spacing / 2, terrain.x[-1] + robot.hip_spacing / 2
    bottom, top = terrain.z.min() - 0.05, terrain.z.max() + 1.2 * robot.leg_length
    figure, axes = page(1.0 + (WIDTH - 0.6) * (top - bottom) / (right - left))
    x, z = terrain.profile.real, terrain.profile.imag
    axes.fill_between(x, z, bottom - 1, facecolor=palette.GROUND, edgecolor=palette.GROUND_EDGE, linewidth=0.8)
    axes.set(xlim=(left, right), ylim=(bottom, top), xlabel="x (m)", ylabel="z (m)", aspect="equal")
    return figure, axes


def draw_poses(axes: Axes, robot: Quadruped, terrain: Terrain, poses: Array, footholds: Array) -> None:
    """A few of the robot's stances, from red to blue. `footholds` is (stances, feet), complex."""
    for i in np.unique(np.linspace(0, len(poses) - 1, MOST_POSES).round().astype(int)):
        hips = complex(*poses[i, :2]) + np.exp(1j * poses[i, 2]) * robot.legs["hip"]
        balls = footholds[i] + robot.foot_radius * as_complex(terrain.normal(footholds[i].real))
        knees = [knee_position(robot.legs, k, hips[k], balls[k]) for k in range(2)]
        links = np.array([balls[0], knees[0], *hips, knees[1], balls[1]])
        axes.plot(links.real, links.imag, "o-", color=PROGRESS(i / max(len(poses) - 1, 1)), markersize=2.5)


def save(figure: Figure, folder: Path, name: str) -> None:
    for suffix in ("png", "pdf"):
        figure.savefig(folder / f"{name}.{suffix}", dpi=200)
