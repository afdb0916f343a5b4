"""P1: RRT-Connect on the root (section IV-A).

The goal's tree grows in reversed time, where the dynamics are the same, so both trees extend in the same way.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from harness.core.errors import NoPlan
from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from planners.steering.dimt import minimum_time
from planners.steering.jumps import find_jump
from planners.steering.method import effort, steer, validate
from planners.steering.pieces import PIECE, WALK, backwards, cut, duration, end_of, states_at
from planners.steering.reachability import FREE, OUT_OF_REACH, World, pose_over
from planners.steering.sampling import state_along_ground, uniform_state
from planners.steering.settings import SteeringSettings

BEYOND = 0.6  # m behind the start and past the goal in which states are drawn
FRONTIER = 0.35  # m each side of a tree's furthest node
NOMINAL_BOUND = 4.0 + 4.0j  # m/s^2, for the time that measures which node is nearest
PROGRESS = 0.03  # m that a tree must gain for the search to go on
NODE_SPACING = 0.1  # s between the nodes of one extension, at least
SHORTEST = 0.02  # s of valid trajectory that is worth a node


@dataclass
class Tally:
    """What table I counts."""

    calls: int = 0
    valid_share: float = 0.0  # summed over the calls
    same_direction: int = 0
    nodes: int = 0

    def summary(self) -> dict[str, float]:
        calls = max(self.calls, 1)
        shares = {"valid_trajectory": self.valid_share / calls, "valid_direction": self.same_direction / calls}
        return {"steering_calls": self.calls, "nodes": self.nodes} | shares


class Tree:
    def __init__(self, root: Array, other_root: Array) -> None:
        self.home, self.away = float(root["com"][0].real), float(other_root["com"][0].real)
        self.frontier = self.home  # the x that has come nearest to the other tree's root
        self.states = root.copy()
        self.handicaps = np.zeros(1)  # s added to each node's distance
        self.edges: list[tuple[int, Array]] = [(-1, root[:0])]  # each node's parent, and the pieces from it

    def state(self, node: int) -> Array:
        return self.states[node : node + 1]

    def add(self, parent: int, pieces: Array) -> int:
        node = len(self.edges)
        if node == len(self.states):
            self.states = np.concatenate([self.states, self.states])
            self.handicaps = np.concatenate([self.handicaps, np.zeros(node)])
        self.states[node : node + 1] = end_of(pieces)
        self.edges.append((parent, pieces))
        self.frontier = min(self.frontier, float(self.states["com"][node].real), key=lambda x: abs(x - self.away))
        return node

    def path_to(self, node: int) -> Array:
        parts = []
        while node >= 0:
            node, pieces = self.edges[node]
            parts.append(pieces)
        return np.concatenate(parts[::-1])


@dataclass
class Search:
    world: World
    settings: SteeringSettings
    speed: complex  # (3), along x and z
    jumps: bool
    rng: np.random.Generator
    tally: Tally = field(default_factory=Tally)

    def connect(self, start: Array, goal: Array) -> Array:
        """Valid pieces from `start` to `goal`, or `NoPlan`."""
        trees = Tree(start, goal), Tree(backwards(goal), start)
        closest, advanced_at, iteration = [math.inf, math.inf], 0, 0
        while iteration - advanced_at < self.settings.patience:
            side = iteration % 2
            grown, other = trees[side], trees[1 - side]
            node = 0 if iteration < 2 else self._extend(grown, self.draw(grown))[0]
            if node is not None:
                met, arrived = self._extend(other, backwards(grown.state(node)))
                if met is not None and arrived:
                    path = np.concatenate([grown.path_to(node), backwards(other.path_to(met))])
                    return backwards(path) if side else path
            left = abs(grown.frontier - grown.away)
            if left < closest[side] - PROGRESS * self.world.size:
                closest[side], advanced_at = left, iteration
            iteration += 1
        x = trees[0].frontier
        raise NoPlan("root", f"the trees did not meet in {iteration} iterations; the start's reached x = {x:z.2f} m", x)

    def shorten(self, path: Array) -> Array:
        """Steer between random states of the path, perhaps by way of a nudged one, and keep what eases it."""
        world, comfort = self.world, self.settings.comfort
        for _ in range(round(self.settings.shortcuts * self._metres(path, end_of(path)))):
            total = duration(path)
            middle, half = self.rng.uniform(0, total), total * 0.5 ** self.rng.uniform(1, 5)
            first, last = max(middle - half, 0.0), min(middle + half, total)
            old = cut(path, first, last)
            if (old["kind"] != WALK).any():
                continue
            stops = states_at(path, np.linspace(first, last, self.rng.integers(2, 4)))
            if len(stops) == 3:
                stops["com"][1] += 0.15j * world.standing * self.rng.normal()
                stops["pitch"][1] += 0.08 * self.rng.normal()
            legs = [self._steer(stops[i : i + 1], stops[i + 1 : i + 2])[0] for i in range(len(stops) - 1)]
            if not all(len(leg) for leg in legs):
                continue
            new, before = np.concatenate(legs), effort(world, old, comfort)
            if (
                duration(new) < before
                and validate(world, new)[1] == FREE
                and effort(world, new, comfort) < 0.99 * before
            ):
                path = np.concatenate([cut(path, 0.0, first), new, cut(path, last, total)])
        return path

    def _metres(self, start: Array, goal: Array) -> float:
        return max(float(abs(goal["com"][0].real - start["com"][0].real)) / self.world.size, 1.0)

    def draw(self, tree: Tree) -> Array:
        """A random state for `tree` to grow towards."""
        world, speed = self.world, self.speed
        low, high = min(tree.home, tree.away) - BEYOND * world.size, max(tree.home, tree.away) + BEYOND * world.size
        if self.rng.random() < self.settings.frontier_share:
            low, high = tree.frontier - FRONTIER * world.size, tree.frontier + FRONTIER * world.size
        if self.settings.sampler == "uniform":
            return uniform_state(world, low, high, speed, self.rng)
        onwards = complex(math.copysign(speed.real, tree.away - tree.home), speed.imag)
        return state_along_ground(world, low, high, onwards, self.rng)

    def _extend(self, tree: Tree, target: Array) -> tuple[int | None, bool]:
        """Grow `tree` towards `target`. Returns the last node added, and whether that is the target."""
        node = self._nearest(tree, target)
        pieces, valid, fault = self._try(tree.state(node), target)
        if fault != FREE:
            tree.handicaps[node] += self.settings.handicap
        landed = self._jump(tree, node, pieces, valid) if fault == OUT_OF_REACH and self.jumps else None
        if landed is not None:
            if self.settings.landing == "nearest":
                return landed, False
            # A parabola to the target's place cannot have its velocity too, so steering does the rest.
            node = landed
            pieces, valid, fault = self._try(tree.state(node), target)
        if valid < SHORTEST and fault != FREE:
            return landed, False
        count = min(math.ceil(valid / NODE_SPACING), self.settings.nodes_per_extension)
        for i in range(count):
            node = tree.add(node, cut(pieces, valid * i / count, valid * (i + 1) / count))  # (2)
        self.tally.nodes += count
        return node, fault == FREE

    def _jump(self, tree: Tree, node: int, pieces: Array, lost_at: float) -> int | None:
        """IV-A.3, for `pieces` from `node` that lose their contacts. Returns the node added after the landing."""
        jump = find_jump(self.world, pieces, lost_at, self.settings, self.rng)
        if jump is None:
            return None
        run_up, _, blocked = self._try(tree.state(node), jump[:1])
        if blocked != FREE:
            return None
        self.tally.nodes += 1
        return tree.add(node, np.concatenate([run_up, jump]))

    def _nearest(self, tree: Tree, target: Array) -> int:
        return _soonest(tree.states[: len(tree.edges)], tree.handicaps, target, self.speed)

    def _steer(self, start: Array, goal: Array) -> tuple[Array, bool]:
        share = self.rng.uniform(*self.settings.bound_share) if self.settings.fixed_bound is None else 0.0
        return steer(
            self.world, start, goal, self.speed, self.settings.fixed_bound or self.settings.max_acceleration, share
        )

    def _try(self, start: Array, goal: Array) -> tuple[Array, float, int | None]:
        pieces, same_direction = self._steer(start, goal)
        self.tally.calls += 1
        if not len(pieces):
            return pieces, 0.0, None
        valid, fault = validate(self.world, pieces)
        self.tally.valid_share += valid / duration(pieces)
        self.tally.same_direction += same_direction
        return pieces, valid, fault


def resting_state(world: World, x: float) -> Array:
    """The root at rest at `x`, as near to standing at ease as reachability and (8) allow."""
    com, pitch = pose_over(world, x, 0.0, 0.0)
    offsets = np.linspace(-0.4, 0.4, 9)
    for _, rise, tilt in sorted((rise**2 + tilt**2, rise, tilt) for rise in offsets for tilt in offsets):
        held = np.array([(com + 1j * rise * world.standing, 0j, 0j, pitch + tilt, 0.0, SHORTEST, WALK)], PIECE)
        if validate(world, held)[1] == FREE:
            return end_of(held)
    raise NoPlan("root", f"the robot cannot stand still at the goal, x = {x:z.2f} m", x)


@kernel
def _soonest(states: Array, handicaps: Array, target: Array, speed: complex) -> int:
    best, least, goal = 0, np.inf, target[0]
    for i in range(len(states) - 1, -1, -1):
        gap, velocity, left = goal.com - states[i].com, states[i].velocity, least - handicaps[i]
        fastest = max(speed.real, abs(velocity.real), abs(goal.velocity.real))
        if abs(gap.real) < left * fastest and abs((goal.velocity - velocity).real) < left * NOMINAL_BOUND.real:
            time = minimum_time(gap, velocity, goal.velocity, speed, NOMINAL_BOUND)
            if time < left:
                best, least = i, time + handicaps[i]
    return best
