"""P2: contacts along the root's trajectory, every stance tested by (8) (section IV-B).

The trajectory is cut into stations. From one, the robot either keeps its stance to the next, or moves one foot
and lands it at a later one. Dynamic programming finds the cheapest such sequence, so nothing is backtracked.
"""

from dataclasses import dataclass

import numpy as np

from harness.core.errors import NoPlan
from harness.mechanics.arrays import Array, runs
from harness.mechanics.compiled import kernel
from harness.mechanics.geometry import length, turn
from planners.common.corridor import highest
from planners.steering.equilibrium import CONTACT, in_equilibrium
from planners.steering.pieces import FLIGHT, WALK, duration, states_at
from planners.steering.reachability import World, leg_gap

STATION_DISTANCE, STATION_TIME = 0.025, 0.06  # m and s between stations, at most
LONGEST_SWING = 14  # stations
NARROWEST = 0.14  # m between the feet
QUICKEST_SWING = 0.14  # s, under which a step costs more


@dataclass(frozen=True, eq=False)
class Stance:
    """Both feet down, from one time of the root's trajectory to another."""

    contacts: Array  # (feet,) of `CONTACT`
    start: float
    end: float
    after_flight: bool


def generate_contacts(world: World, path: Array, feet: Array, stride: float) -> list[Stance]:
    """Stances from the one with the feet at x = `feet` to one at rest. Raises `NoPlan` if there are none."""
    stances, clock = [], np.append(0.0, np.cumsum(path["duration"]))
    for first, last in runs(path["kind"] != FLIGHT):
        times = _station_times(world, path[first:last])
        roots = states_at(path[first:last], times)
        if last == len(path):
            roots["acceleration"][-1] = 0.0
        known = np.searchsorted(world.spot_x, feet) if first == 0 else np.full(2, -1)
        rows = _cheapest_sequence(world, roots, times, known, stride, last == len(path))
        if rows[-1, 0] < len(times) - 1:
            x = float(roots["com"][rows[-1, 0]].real)
            raise NoPlan("contacts", f"no stance in equilibrium follows the root past x = {x:z.2f} m", x)
        changes = np.flatnonzero(np.diff(rows[:, 1:], axis=0).any(axis=1)) + 1
        for i, held in enumerate(np.split(rows, changes)):
            start, end = clock[first] + times[held[[0, -1], 0]]
            stances.append(Stance(world.spots[held[0, 1:]], start, end, first > 0 and i == 0))
    return stances


def _station_times(world: World, pieces: Array) -> Array:
    fine = np.linspace(0.0, duration(pieces), int(duration(pieces) / 0.005) + 2)
    pace = np.maximum(np.abs(states_at(pieces, fine)["velocity"]) / (world.size * STATION_DISTANCE), 1 / STATION_TIME)
    progress = np.append(0.0, np.cumsum(pace[:-1] * np.diff(fine)))
    return np.interp(np.linspace(0.0, progress[-1], int(progress[-1]) + 2), progress, fine)


@kernel
def _leg_costs(world: World, roots: Array) -> tuple[Array, Array]:
    """For each station and leg, the first spot in range, and the strain of standing on each from there on."""
    spots, legs, (nearest, farthest) = world.spots, world.legs, world.reach
    firsts, width = np.empty((len(roots), 2), np.int64), 1
    for i in range(len(roots)):
        for k in range(2):
            x = (roots[i].com + turn(roots[i].pitch) * legs[k].hip).real
            firsts[i, k] = np.searchsorted(world.spot_x, x - farthest)
            width = max(width, np.searchsorted(world.spot_x, x + farthest) - firsts[i, k])
    costs, wanted = np.full((len(roots), 2, width), np.inf), 2.0 * world.margin + 1e-6
    for i in range(len(roots)):
        facing = turn(roots[i].pitch)
        for k in range(2):
            hip = roots[i].com + facing * legs[k].hip
            for j in range(min(width, len(spots) - firsts[i, k])):
                spot = spots[firsts[i, k] + j]
                leg = spot.point + legs[k].foot_radius * spot.normal - hip
                if nearest <= length(leg) <= farthest and leg.imag < 0.0:
                    gap = leg_gap(world.profile, legs, k, hip, facing, hip + leg, wanted)
                    if gap >= 0.6 * world.margin:
                        stretch, lean = length(leg) / world.standing - 1.0, leg.real / world.standing
                        costs[i, k, j] = 4.0 * stretch**2 + lean**2 + (1.0 - gap / wanted) ** 2
    return firsts, costs


@kernel
def _cheapest_sequence(world: World, roots: Array, times: Array, known: Array, stride: float, rests: bool) -> Array:
    """Rows of (station, front spot, rear spot) with both feet down. They stop short if the way is barred."""
    firsts, strain = _leg_costs(world, roots)
    count, width, spots = len(roots), strain.shape[2], world.spots
    # The last axis is 0 for a stance just landed in, which must be held before the next step, and 1 once held.
    cost, origin = np.full((count, width, width, 2), np.inf), np.full((count, width, width, 2, 4), -1, np.int32)
    if known[0] < 0:
        cost[0, :, :, 0] = 0.0
    else:
        cost[0, known[0] - firsts[0, 0], known[1] - firsts[0, 1], 0] = 0.0
    contacts, best, least = np.empty(2, CONTACT), (0, 0, 0, 0), np.inf

    for i in range(count):
        for f in range(width):
            for r in range(width):
                held = 1 if cost[i, f, r, 1] <= cost[i, f, r, 0] else 0
                if cost[i, f, r, held] == np.inf:
                    continue
                given, here = i == 0 and known[0] >= 0, strain[i, 0, f] + strain[i, 1, r]
                if here == np.inf and not given:
                    continue
                front, rear = firsts[i, 0] + f, firsts[i, 1] + r
                contacts[0], contacts[1] = spots[front], spots[rear]
                if given:
                    here = 0.0
                elif (contacts[0].point - contacts[1].point).real < NARROWEST * world.size or not in_equilibrium(
                    contacts, world.friction, roots[i].com, roots[i].acceleration
                ):
                    continue
                off_centre = (0.5 * (contacts[0].point + contacts[1].point) - roots[i].com).real / world.standing
                here += 2.0 * off_centre**2
                total = cost[i, f, r, 1] + here * (8.0 if rests else 1.0)
                if total < np.inf and (i > best[0] or total < least):
                    best, least = (i, f, r, 1), total
                if i == count - 1:
                    continue
                next_f, next_r = front - firsts[i + 1, 0], rear - firsts[i + 1, 1]
                if 0 <= next_f < width and 0 <= next_r < width:
                    _offer(cost, origin, (i + 1, next_f, next_r, 1), (i, f, r, held), cost[i, f, r, held] + here)
                if cost[i, f, r, 1] < np.inf:
                    _offer_steps(world, roots, times, firsts, strain, cost, origin, (i, f, r, 1), here, stride)

    rows, n = np.empty((count, 3), np.int64), count
    i, f, r, held = best
    while i >= 0:
        n -= 1
        rows[n, 0], rows[n, 1], rows[n, 2] = i, firsts[i, 0] + f, firsts[i, 1] + r
        before = origin[i, f, r, held]
        i, f, r, held = before[0], before[1], before[2], before[3]
    return rows[n:]


Node = tuple[int, int, int, int]


@kernel
def _offer_steps(
    world: World,
    roots: Array,
    times: Array,
    firsts: Array,
    strain: Array,
    cost: Array,
    origin: Array,
    node: Node,
    here: float,
    stride: float,
) -> None:
    """Every step of either foot from the stance `node`, for as long as the other foot can stay."""
    i, spots, width = node[0], world.spots, strain.shape[2]
    for k in range(2):
        lifted, stays = firsts[i, k] + node[1 + k], firsts[i, 1 - k] + node[2 - k]
        so_far, old = cost[node] + here + 1.0, spots[lifted].point
        for j in range(i + 1, min(i + LONGEST_SWING + 1, len(roots))):
            other = stays - firsts[j, 1 - k]
            if roots[j - 1].kind != WALK or not 0 <= other < width or strain[j, 1 - k, other] == np.inf:
                break
            so_far += strain[j, 1 - k, other]
            hurry = max(1.0 - (times[j] - times[i]) / (QUICKEST_SWING * np.sqrt(world.size)), 0.0)
            for new in range(width):
                landed = (j, other, new, 0) if k else (j, new, other, 0)
                total = so_far + 10.0 * hurry**2
                if strain[j, k, new] == np.inf or firsts[j, k] + new == lifted or total >= cost[landed]:
                    continue
                point = spots[firsts[j, k] + new].point
                total += 2.0 * (abs(point.real - old.real) / stride) ** 4
                if total < cost[landed]:
                    top = highest(world.profile, min(old.real, point.real), max(old.real, point.real))
                    total += 4.0 * (top - max(old.imag, point.imag)) / stride
                    _offer(cost, origin, landed, node, total)


@kernel
def _offer(cost: Array, origin: Array, node: Node, parent: Node, total: float) -> None:
    if total < cost[node]:
        cost[node] = total
        for n in range(4):
            origin[node[0], node[1], node[2], node[3], n] = parent[n]
