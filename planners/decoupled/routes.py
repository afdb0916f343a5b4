"""Stage one: sequences of stances from the start to the goal, each with a pose."""

from dataclasses import dataclass

import numpy as np

from harness.core.errors import NoPlan
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, as_complex
from harness.robots.quadruped import Quadruped
from planners.common.clearance import trunk_hull
from planners.common.limits import reach_limits
from planners.common.scale import length_scale, sluggishness, span_scale, standing_height
from planners.decoupled import chain, graph, leaps
from planners.decoupled.settings import SteppingSettings
from planners.decoupled.stances import FRONT, REAR, RULES, clear_pose, sampled_pose

REGROWTHS = 3  # of a graph that does not reach the goal, each on a finer lattice
TOLL = 1.0  # on a stance where a motion failed; about the cost of one more step
NO_PATH = np.empty((0, 2), int)


@dataclass(frozen=True, eq=False)
class Route:
    points: Array  # (stances, feet) complex; one foot moves from each stance to the next, or in a leap both
    poses: Array  # (stances, 3)


class Sampler:
    """Offers routes, and other routes when one fails."""

    def __init__(
        self,
        robot: Quadruped,
        terrain: Terrain,
        goal: float,
        settings: SteppingSettings,
        rng: np.random.Generator,
        leaps: bool,
    ) -> None:
        self._terrain, self._goal, self._settings, self._rng = terrain, goal, settings, rng
        self._rules = _rules(robot, settings)
        self._world = terrain.profile, trunk_hull(robot), robot.legs, self._rules
        self._legs, self._may_leap = robot.legs, leaps
        self._points = np.empty(0, complex)
        self._to_goal = NO_PATH  # the last cheapest path, whose every tail is the cheapest too until costs change
        self.restarts = 0  # runs of algorithm 2 that did not reach the goal

    def route(self, feet: Array, pose: Array, finish: Array | None = None) -> Route:
        """From the stance with its feet at x = `feet` and its body at `pose`, to the goal or the stance `finish`."""
        if self._goal < feet.mean() and not chain.stands_at(feet[FRONT], feet[REAR], self._goal):
            raise NoPlan("sample", "the goal is behind the robot, and the sampler only steps forward", self._goal)
        places, poses = (
            self._along_tree(feet) if self._settings.branching is None else self._through_graph(feet, pose, finish)
        )
        poses[0] = pose
        return Route(places + 1j * self._terrain.height(places), poses)

    def usable(self, places: Array) -> Array:
        """Those of these x that can take a foot."""
        return np.asarray(places[graph.usable(self._terrain.profile, self._legs, self._rules, places)])

    def pose_on(self, feet: Array) -> tuple[float, Array]:
        """The cost of standing with the feet at these x, infinite if the robot cannot, and its pose there."""
        pose, rule = np.zeros(3), self._rules[0]
        if not rule["narrowest"] <= feet[FRONT] - feet[REAR] <= rule["widest"]:
            return np.inf, pose
        balls = (
            feet + 1j * self._terrain.height(feet) + self._legs["foot_radius"] * as_complex(self._terrain.normal(feet))
        )
        angles = self._rng.random(2)
        if rule["search_poses"]:
            return clear_pose(*self._world, balls[FRONT], balls[REAR], pose), pose
        return sampled_pose(self._terrain.profile, self._legs, balls[FRONT], balls[REAR], angles, pose), pose

    def avoid(self, stances: Array, weight: float = 1.0) -> None:
        """Make later routes shun these stances, (count, feet), and their neighbours."""
        if self._settings.branching is None:
            return
        x, self._to_goal = self._points.real, NO_PATH
        fronts = x[np.minimum(np.arange(len(x))[:, None] + np.arange(self._tolls.shape[1]), len(x) - 1)]
        for front, rear in stances.real:
            distance = np.hypot(fronts - front, x[:, None] - rear) / self._rules["min_step"]
            self._tolls += weight * TOLL * np.exp(-((distance / 1.5) ** 2))

    def tree(self, feet: Array) -> chain.Tree:
        """Algorithm 2 from the stance with its feet at x = `feet`, started again until a run reaches the goal."""
        settings, furthest = self._settings, feet[FRONT]
        samples = int(settings.samples_per_metre * max(self._goal - feet.mean(), 1.0))
        for _ in range(settings.restarts + 1):
            draws = self._rng.random((samples, 4))
            tree = chain.Tree(*chain.sample_stances(*self._world, feet, self._goal, draws, settings.neighbours or 0))
            if tree.arrived:
                return tree
            self.restarts += 1
            furthest = max(furthest, tree.places[-1, FRONT])
        runs = f"{settings.restarts + 1} runs" if settings.restarts else "1 run"
        raise NoPlan("sample", f"{_blocked(furthest).reason} in {runs} of {samples} samples", float(furthest))

    def _along_tree(self, feet: Array) -> tuple[Array, Array]:
        tree = self.tree(feet)
        path = tree.path()
        return tree.places[path], tree.poses[path]

    def _through_graph(self, feet: Array, pose: Array, finish: Array | None) -> tuple[Array, Array]:
        ends = np.empty(0) if finish is None else finish
        for regrowth in range(REGROWTHS + 1):
            if regrowth or not np.isin([*feet, *ends], self._points.real).all():
                self._grow(feet, pose, ends, self._rules["min_step"][0] / (1 + 0.5 * regrowth))
            x = self._points.real
            path, arrived = self._search(np.searchsorted(x, feet), np.searchsorted(x, ends))
            if arrived:
                return x[path], self._poses[path[:, REAR], path[:, FRONT] - path[:, REAR]]
        raise _blocked(x[path[-1, FRONT]])

    def _search(self, start: Array, finish: Array) -> tuple[Array, bool]:
        """A long course's windows share one search, so that their cost stays linear."""
        if not len(finish) and (passed := (self._to_goal == start).all(axis=1)).any():
            return self._to_goal[np.argmax(passed) :], True
        tables = self._points, self._costs, self._poses, self._tolls, self._leaps
        path, arrived = graph.cheapest_path(
            self._terrain.profile, self._legs, self._rules, *tables, start, finish, self._goal
        )
        self._to_goal = path if arrived and not len(finish) else NO_PATH
        return path, arrived

    def _grow(self, feet: Array, pose: Array, ends: Array, spacing: float) -> None:
        widest = self._rules["widest"][0]
        spacing *= 1.001  # so that neighbours on the lattice are a step apart despite rounding
        lattice = np.arange(feet[REAR] + spacing * self._rng.random(), self._goal + widest / 2, spacing)
        places = np.union1d(self.usable(lattice), [*feet, *ends])
        front, rear = np.searchsorted(places, feet)
        shape = len(places), max(int(widest / spacing) + 6, front - rear + 1)
        self._costs, self._poses, self._tolls = np.full(shape, np.nan), np.zeros((*shape, 3)), np.zeros(shape)
        self._costs[rear, front - rear], self._poses[rear, front - rear] = 0.0, pose
        draws = self._rng.random((*shape, self._settings.branching or 1, 4))
        tables = places, self._costs, self._poses
        self._leaps = leaps.find_leaps(*self._world, *tables) if self._may_leap else np.empty(0, leaps.LEAP)
        angles = None if self._rules["search_poses"][0] else draws[..., 2:]
        graph.grow(*self._world, places, draws[..., :2], angles, self._costs, self._poses)
        self._points, self._to_goal = places + 1j * self._terrain.height(places), NO_PATH


def _blocked(x: float) -> NoPlan:
    return NoPlan("sample", f"no stance within reach and clear of the terrain gets past x = {x:z.2f} m", float(x))


def _rules(robot: Quadruped, settings: SteppingSettings) -> Array:
    size, span = length_scale(robot), span_scale(robot)
    rules = np.zeros(1, RULES)
    rules["min_step"], rules["edge_margin"] = size * settings.min_step, size * settings.edge_margin
    rules["max_step"] = span * (settings.max_step or np.inf)
    rules["narrowest"], rules["widest"] = span * np.array(settings.stance_width)
    rules["max_slope"] = settings.friction * 0.9 if settings.edge_margin else np.inf
    rules["nearest"], rules["farthest"] = reach_limits(robot, settings.reach)
    rules["margin"], rules["search_poses"] = (size * (settings.clearance or 0.0), settings.clearance is not None)
    rules["standing"] = standing_height(robot)
    rules["thrift"] = 1.0 if settings.foot_speed is None else sluggishness(robot) ** 4
    return rules
