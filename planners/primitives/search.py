"""The online search: algorithm 1, and the energy heuristic of section VI-C.

The paper's recursion is unrolled into a stack, with one `NODE` for each footstep ahead.

The paper omits the heuristic's details, so these are ours:

1. A configuration's cruising speed is just enough for half of the level steps that leave it. Kinetic energy above that
   speed's is spare.
2. A metre of climb costs spare energy at a rate fitted over the library. It is about the compass gait's weight, and
   near zero for the five-link walker, whose knees do the lifting.
3. Each node finds the least gain a step that keeps the reserve in hand at each stride of the look-ahead.
4. A second ordering, by energy, gives each step length's nearest primitive by binary search. The feasible one nearest
   to the wanted gain is taken.
5. After a dead end, other step lengths come first. A first pass tries each length once at each node, and a second pass
   tries everything. Both count towards the nodes.
"""

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.geometry import height_at
from planners.primitives.survey import BINS
from planners.primitives.terrain_checks import clears, floor_for, is_foothold, skyline

NODE = np.dtype(
    [
        ("landing", int),  # the impact configuration
        ("speed", float),  # θ'² after the impact
        ("x", float),  # of the stance foot
        ("behind", complex),  # the other foot's x from there, and its height above the grid's
        ("chosen", int),  # the primitive taken from here
    ]
)
# One step length at one node. Two cursors move outward from the tree search's answer, within first to last.
BRANCH = np.dtype(
    [("first", int), ("last", int), ("cursors", int, (2,)), ("error", float), ("wanted", float), ("tried", int)],
    align=True,
)
RULES = np.dtype(
    [
        ("by_energy", bool),
        ("exact_heights", bool),
        ("max_nodes", int),
        ("tries", int),  # of each step length at each node
        ("impact_speed", float),
        ("edge_margin", float),
        ("height_spacing", float),
        ("heights", int),  # n_y
        ("foot_radius", float),
        ("reserve", float),  # J
        ("climb_cost", float),  # J/m
        ("foresight", int),  # steps over which the heuristic looks for a climb
        ("goal", float),  # a foothold past this x ends the search
        ("bin_width", float),
        ("unit", float),
    ],
    align=True,
)


@kernel
def tree_search(keys: Array, first: int, last: int, value: float) -> int:
    """The last index from `first` up to `last` whose key is at most `value`, or `first - 1` (section IV-D)."""
    while first < last:
        middle = (first + last) // 2
        if keys[middle] <= value:
            first = middle + 1
        else:
            last = middle
    return first - 1


@kernel
def search(
    landings: Array,
    primitives: Array,
    groups: Array,
    order: Array,
    keys: Array,
    lengths: Array,
    profile: Array,
    settings: Array,
    stack: Array,
) -> tuple[int, int, float]:
    """Choose a primitive for each node of `stack`, whose first holds the present state.

    Returns the number of steps found, or 0; the calls of ADD-NODE; and the furthest foothold reached.
    `keys` are the sorted thresholds, or with the heuristic the sorted demands, whose primitives `order` gives.
    """
    rules = settings[0]
    branches, floors = np.zeros((len(stack), len(lengths)), BRANCH), np.empty((len(stack), len(lengths), BINS))
    depth, nodes, furthest, is_new = 0, 0, stack[0].x, True
    while depth >= 0:
        node = stack[depth]
        if is_new:
            if nodes == rules.max_nodes:
                break
            nodes += 1
            _open(landings, groups, keys, lengths, profile, settings, stack[depth:], branches[depth], floors[depth])

        best, best_score, best_branch, best_side = -1, (np.inf, np.inf), 0, 0
        for j in range(len(lengths)):  # lines 14-28
            branch = branches[depth, j]
            for side in range(2):
                while branch.tried < rules.tries and branch.first <= branch.cursors[side] < branch.last:
                    p = order[branch.cursors[side]] if rules.by_energy else branch.cursors[side]
                    step, v = primitives[p], node.speed
                    allowed = max(step.threshold, step.slowest) <= v <= step.fastest
                    gentle = step.final_gain * v + step.final_offset <= rules.impact_speed**2
                    if allowed and gentle and clears(step.envelope, floors[depth, j]):
                        score = 0.0, step.critical_gain * v + step.critical_offset
                        if rules.by_energy:
                            after = _speed_after(landings, primitives, p, v, branch.error, settings)
                            end = landings[step.end]
                            # A dead end is mostly its foothold's fault, so other lengths come first.
                            score = float(branch.tried), abs(end.upsilon * (after - end.cruise) - branch.wanted)
                        if score < best_score:
                            best, best_score, best_branch, best_side = p, score, j, side
                        break
                    branch.cursors[side] += 2 * side - 1
        is_new = best >= 0
        if not is_new:  # line 43
            depth -= 1
            continue

        branch = branches[depth, best_branch]
        branch.cursors[best_side] += 2 * best_side - 1  # line 39, in case the search comes back here
        branch.tried += 1
        node.chosen, x = best, node.x + lengths[best_branch]
        furthest = max(furthest, x)
        depth += 1
        if depth == len(stack) or x > rules.goal:
            return depth, nodes, furthest
        child = stack[depth]  # lines 32-33
        child.landing, child.x, child.behind = primitives[best].end, x, -complex(lengths[best_branch], branch.error)
        child.speed = _speed_after(landings, primitives, best, node.speed, branch.error, settings)
    return 0, nodes, furthest


@kernel
def _speed_after(landings: Array, primitives: Array, p: int, speed: float, error: float, settings: Array) -> float:
    """(12) and (10). Ground that is `error` above the grid's height takes its cost out of the kinetic energy."""
    step, rules = primitives[p], settings[0]
    end = landings[step.end]
    toll = rules.climb_cost * error / end.upsilon if rules.exact_heights else 0.0
    return end.delta**2 * (step.final_gain * speed + step.final_offset) - toll


@kernel
def _open(
    landings: Array,
    groups: Array,
    keys: Array,
    lengths: Array,
    profile: Array,
    settings: Array,
    stack: Array,
    branches: Array,
    floors: Array,
) -> None:
    """Lines 9-12 for the node `stack[0]`: quantise the ground at each step length, and search that tree."""
    node, rules = stack[0], settings[0]
    here, tops = height_at(profile, node.x), np.empty(BINS)
    skyline(profile, node.x, rules.bin_width, rules.foot_radius, tops)
    spare = landings[node.landing].upsilon * (node.speed - landings[node.landing].cruise)
    gain = _energy_to_gain(profile, node.x, lengths.mean(), spare, settings)
    for j in range(len(lengths)):
        branch, rise = branches[j], height_at(profile, node.x + lengths[j]) - here
        level = round(rise / rules.height_spacing)
        branch.first = branch.last = branch.tried = 0
        if abs(level) > rules.heights // 2 or not is_foothold(profile, node.x + lengths[j], rules.edge_margin):
            continue
        group = (node.landing * len(lengths) + j) * rules.heights + level + rules.heights // 2
        branch.first, branch.last = groups[group], groups[group + 1]
        branch.error, branch.wanted = rise - level * rules.height_spacing, spare + gain - rules.climb_cost * rise
        found = tree_search(keys, branch.first, branch.last, spare - branch.wanted if rules.by_energy else node.speed)
        branch.cursors[0] = found
        branch.cursors[1] = found + 1 if rules.by_energy else branch.last
        floor_for(tops, node.behind, complex(lengths[j], branch.error), (rules.bin_width, rules.unit), floors[j])


@kernel
def _energy_to_gain(profile: Array, x: float, stride: float, spare: float, settings: Array) -> float:
    """The least even gain for each step that leaves the reserve in hand at every stride of the ground ahead."""
    rules = settings[0]
    here, gain = height_at(profile, x), -np.inf
    for steps in range(1, rules.foresight + 1):
        climb = height_at(profile, x + steps * stride) - here
        if abs(climb) <= steps * rules.height_spacing * rules.heights / 2:  # not a gap's floor, nor a wall's top
            gain = max(gain, (rules.reserve + rules.climb_cost * climb - spare) / steps)
    return gain if gain > -np.inf else rules.reserve - spare
