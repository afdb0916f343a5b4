"""The compiled search, set up for one robot and library, and started from a measured state."""

import numpy as np

from harness.core.errors import NoPlan
from harness.core.task import Task
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array
from harness.robots.walker import RIGHT, Walker
from planners.primitives.cache import shared_library
from planners.primitives.library import envelope_scale, just_after
from planners.primitives.motion import Footing, Steps
from planners.primitives.search import NODE, RULES, search
from planners.primitives.settings import PrimitiveSettings


class Lookahead:
    def __init__(self, settings: PrimitiveSettings, robot: Walker) -> None:
        design = settings.design(robot)
        self._settings, self._robot, self._library = settings, robot, (library := shared_library(robot, design))
        self._rules = rules = np.zeros(1, RULES)
        for name in ("exact_heights", "impact_speed", "edge_margin"):
            rules[name] = getattr(settings, name)
        rules["by_energy"], rules["foresight"] = settings.search == "energy", settings.lookahead
        rules["height_spacing"], rules["heights"] = design.height_spacing, design.height_count
        rules["reserve"], rules["climb_cost"] = settings.reserve * robot.weight, library.climb_cost
        rules["bin_width"], rules["unit"] = envelope_scale(robot, design)
        rules["foot_radius"] = robot.foot_radius[RIGHT]

    def root(self, task: Task, footing: Footing) -> Array:
        """The nearest impact configuration, with the θ'² there that leads to the measured angular momentum."""
        robot, library = self._robot, self._library
        nearest = int(np.argmin(np.sum((library.poses - footing.start.pose) ** 2, axis=1)))
        landing, now = library.landings[nearest], just_after(robot, footing.start)
        gone = robot.phase @ (footing.start.pose - library.poses[nearest])
        lost = (now["gamma"] * now["alpha"] + landing["gamma"] * landing["alpha"]) * gone
        speed = (now["alpha"] ** 2 * footing.speed + lost) / landing["alpha"] ** 2
        x, behind, spacing = footing.ball.real, -landing["foot"], self._rules["height_spacing"][0]
        here, there = task.terrain.height([x, x + robot.hip_and_foot(footing.start.pose)[1].real])
        error = np.clip(there - here - behind.imag, -spacing, spacing)
        return np.array((nearest, speed, x, complex(behind.real, error), -1), NODE)

    def run(self, terrain: Terrain, root: Array, goal_x: float | None = None) -> tuple[Array, int]:
        """The nodes of the look-ahead's steps, or of all the steps to `goal_x`, and the count of nodes evaluated."""
        settings, library, rules = self._settings, self._library, self._rules
        rules["goal"], depth = np.inf, settings.lookahead
        if goal_x is not None:  # the centre of mass is past it once a foothold is a whole step past it
            rules["goal"] = last = goal_x + library.lengths.max()
            depth = int(max(last - root["x"], 0) / library.lengths.min()) + 2
        stack, nodes, by_energy = np.full(depth, root), 0, settings.search == "energy"
        keys = library.demands if by_energy else library.primitives["threshold"]
        trees = library.landings, library.primitives, library.groups, library.by_energy, keys, library.lengths
        # The heuristic first gives each step length one try at each node, and only then tries everything.
        passes = [(1, settings.max_nodes // 2)] if by_energy else []
        passes.append((len(library.primitives), settings.max_nodes))
        for tries, budget in passes:
            rules["tries"], rules["max_nodes"] = tries, budget - nodes
            found, more, furthest = search(*trees, terrain.profile, rules, stack)
            nodes += more
            if found:
                return stack[:found], nodes
        ending = "within planner.max_nodes" if nodes == settings.max_nodes else "in the library"
        raise NoPlan("search", f"no way past x = {furthest:z.2f} m {ending} ({nodes} nodes evaluated)", furthest)

    def steps(self, terrain: Terrain, stack: Array) -> Steps:
        chosen = self._library.primitives[stack["chosen"]]
        landings, paths = self._library.landings[chosen["end"]], self._library.paths[chosen["path"]]
        feet = landings["foot"]
        if self._settings.exact_heights:
            feet = feet.real + 1j * (terrain.height(stack["x"] + feet.real) - terrain.height(stack["x"]))
        return Steps(feet, landings["lean"], landings["share"], *paths.T)
