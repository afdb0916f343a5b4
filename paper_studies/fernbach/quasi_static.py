"""Figure 5: the root's trajectories beside those of the quasi-static planner that the paper extends."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from harness.core.robot import Robot
from harness.core.settings import Settings, setting
from harness.core.stages import report_progress
from harness.drawing import palette
from harness.mechanics.arrays import Array
from paper_studies.fernbach.runs import check_courses, check_planner, course_task, root_and_contacts, write_results
from planners.steering.pieces import PIECE, WALK, duration, states_at
from planners.steering.planner import Steering
from planners.steering.search import Search, Tree

COLUMNS = ("course", "planner", "root found", "contacts found", "median length, m", "median sharpest corner, °")
PACE = 0.5  # m/s along a quasi-static path. It only spaces the checks and the steps
LEVER = 0.2  # m that a radian of pitch counts for, in the distance between two poses
COLOURS = {"kinodynamic": palette.SERIES[1], "quasi-static": palette.SERIES[0]}  # red and blue, as in the paper


class StaticSearch(Search):
    """RRT-Connect on poses alone (section IV). Edges are straight and have no acceleration, so (8) tests statics."""

    def _steer(self, start: Array, goal: Array) -> tuple[Array, bool]:
        com, pitch, time = start["com"][0], start["pitch"][0], float(self._distances(start, goal)[0]) / PACE
        if time == 0:
            return start[:0], False
        velocity, pitch_rate = (goal["com"][0] - com) / time, (goal["pitch"][0] - pitch) / time
        return np.array([(com, velocity, 0j, pitch, pitch_rate, time, WALK)], PIECE), True

    def _nearest(self, tree: Tree, target: Array) -> int:
        return int(self._distances(tree.states[: len(tree.edges)], target).argmin())

    def _distances(self, states: Array, target: Array) -> Array:
        turn = LEVER * self.world.size * (states["pitch"] - target["pitch"])
        return np.hypot(np.abs(states["com"] - target["com"]), turn)


def quasi_static(search: Search) -> Search:
    return StaticSearch(**vars(replace(search, jumps=False)))


PLANNERS: dict[str, Callable[[Search], Search]] = {"kinodynamic": lambda search: search, "quasi-static": quasi_static}


@dataclass(frozen=True)
class QuasiStaticStudy(Settings):
    """Writes `searches.csv`, `table.md` and `trajectories.png`. Nothing here is run in MuJoCo."""

    robot: Robot
    planner: Steering
    courses: tuple[str, ...] = ("obstacles", "steep_slope")
    seed: int = setting(0, low=0)
    runs: int = setting(10, low=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_planner(self.planner)
        check_courses(self.courses)

    def run(self, folder: Path) -> str:
        figure = Figure((9, 3 * len(self.courses)), layout="constrained")
        rows: list[dict[str, Any]] = []
        lines: list[Sequence[str]] = []
        for place, course in enumerate(self.courses, start=1):
            report_progress(course)
            tasks = {seed: course_task(self.robot, course, seed) for seed in range(self.seed, self.seed + self.runs)}
            paths = {}
            for name, convert in PLANNERS.items():
                runs = [root_and_contacts(self.planner, task, seed, convert) for seed, task in tasks.items()]
                found = [{"course": course, "planner": name} | row | _shape(path) for path, row in runs]
                rows += found
                lines.append((f"`{course}`", name, *_summarise(found)))
                paths[name] = [path for path, _ in runs]
            # The first of the seeds on which the most planners found a path.
            shown = int(np.argmax(np.sum([[path is not None for path in each] for each in paths.values()], axis=0)))
            axes = figure.add_subplot(len(self.courses), 1, place, aspect="equal", xlabel="x (m)", ylabel="z (m)")
            terrain = tasks[self.seed + shown].terrain
            x = np.linspace(terrain.x[0] - 0.5, terrain.x[-1] + 0.5, 2000)
            axes.fill_between(x, terrain.z.min() - 0.05, terrain.height(x), color=palette.GROUND)
            for name, each in paths.items():
                track, label = (np.zeros(0), f"{name}: none") if each[shown] is None else (_track(each[shown]), name)
                axes.plot(track.real, track.imag, color=COLOURS[name], label=label)
            axes.set_title(f"{course}, seed {self.seed + shown}: the root's path")
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        figure.savefig(folder / "trajectories.png")
        return write_results(folder, rows, COLUMNS, lines)


def _track(path: Any) -> Array:
    return states_at(path, np.linspace(0.0, duration(path), 2000))["com"]


def _shape(path: Array | None) -> dict[str, float | None]:
    """The path's length, and the greatest angle by which the velocity turns in an instant."""
    if path is None:
        return {"length_m": None, "corner_degrees": None}
    before, after = (path["velocity"] + path["duration"] * path["acceleration"])[:-1], path["velocity"][1:]
    corners = np.abs(np.angle(after * before.conj(), deg=True))[np.abs(after) > 1e-3]
    return {"length_m": np.abs(np.diff(_track(path))).sum(), "corner_degrees": corners.max(initial=0.0)}


def _summarise(rows: list[dict[str, Any]]) -> tuple[str, ...]:
    solved = [row for row in rows if row["root"]]
    if not solved:
        return f"0/{len(rows)}", "-", "-", "-"
    length, corner = (np.median([row[key] for row in solved]) for key in ("length_m", "corner_degrees"))
    contacts = sum(row["contacts"] for row in solved)
    return f"{len(solved)}/{len(rows)}", f"{contacts}/{len(solved)}", f"{length:.1f}", f"{corner:.0f}"
