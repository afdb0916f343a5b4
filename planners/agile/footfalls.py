"""Chooses on which piece of ground each foot lands, and so how many strides there are.

In a bound the front and rear feet land in turn, so a sequence of footfalls is a path through a graph whose nodes
are a foot and a place. Lengths and times are for the Mini Cheetah's size.
"""

from dataclasses import dataclass

import numpy as np

from harness.core.errors import NoPlan
from harness.core.task import Task
from harness.mechanics.arrays import Array
from harness.robots.quadruped import Quadruped
from planners.common.corridor import highest
from planners.common.scale import length_scale, time_scale
from planners.valenzuela.regions import regions_for
from planners.valenzuela.wholebody.settings import ContactSettings
from planners.valenzuela.wholebody.straight_ground import Foothold

FRONT, REAR = 0, 1
SPACING = 0.02  # m between the places tried
BEAT = 0.19  # s from one footfall to the next
ACCELERATION = 3.0  # m/s^2, from rest and to it
SLOWEST = 0.4  # share of the speed that even the first and last beats aim for
SHORTEST, LONGEST = -0.08, 1.0  # m that the body goes in a beat
FINISH = 0.12  # m by which a last foothold may miss its place under the hip
# Each of these costs 1.
UNEVEN = 0.13  # m more or less than the speed asks of a beat
CLIMB = 0.3  # m up or down from one footfall to the next
CROWDED = 0.25  # m by which the ground under the body is above the foot
# And these cost what they say.
BRINK, ROOM = 0.3, 0.03  # a foothold at its region's end, falling to nothing this many m inside
FOOTFALL = 0.3  # each one, or a stride on the spot would be free
TOLL, TOLL_WIDTH = 1.5, 0.15  # a place that is to be avoided, and the m around it


@dataclass(frozen=True)
class Footfall:
    foot: int
    foothold: Foothold
    body_x: float  # where the centre of mass is when the hip is over it


class Footfalls:
    """Offers the cheapest sequence, and others once places have been ruled against."""

    def __init__(self, robot: Quadruped, task: Task, settings: ContactSettings) -> None:
        self._size, self._slow, self._goal = length_scale(robot), time_scale(robot), task.goal_x
        regions, self.first = regions_for(robot, task, settings.edge_margin, settings.friction)
        start = robot.kinematics(task.start.qpos, task.start.qvel)
        self._start, self._start_speed = float(start.com[0]), max(float(start.com_vel[0]), 0.0)
        if self._goal < self._start - self._size * FINISH:
            raise NoPlan("footfalls", "the goal is behind the robot, which only bounds forward", self._goal)
        low, high = self.first[REAR][1].real - robot.leg_length, task.goal_x + robot.hip_spacing
        self._places: list[Foothold] = []
        for region in regions:
            if region.stand is None:
                continue
            near, far = max(region.stand[0], low), min(region.stand[1], high)
            if near <= far:
                count = int((far - near) / (self._size * SPACING)) + 1
                xs = np.linspace(near, far, count) if count > 1 else [(near + far) / 2]
                self._places += [(region, region.at(float(x))) for x in xs]
        self._points = np.array([point for _, point in self._places])
        self._hips = robot.legs["hip"].real
        self._body = self._points.real - self._hips[:, None]
        half = robot.hip_spacing / 2 + 0.1 * self._size
        tops = np.array([[highest(task.terrain.profile, x - half, x + half) for x in row] for row in self._body])
        spans = np.array([region.stand for region, _ in self._places])
        room = np.minimum(self._points.real - spans[:, 0], spans[:, 1] - self._points.real) / self._size
        crowding = (tops - self._points.imag) / (self._size * CROWDED)
        self._costs = FOOTFALL + crowding**2 + BRINK * (1 - room / ROOM).clip(0) ** 2

    def avoid(self, footfalls: list[Footfall], x: float | None) -> None:
        """Make later sequences shun the two of these that are nearest to where the body met trouble."""
        nearest = sorted(footfalls[1:], key=lambda footfall: abs(footfall.body_x - (self._goal if x is None else x)))
        for footfall in nearest[:2]:
            distance = (self._points.real - footfall.foothold[1].real) / (self._size * TOLL_WIDTH)
            self._costs[footfall.foot] += TOLL * np.exp(-(distance**2))

    def choose(self, speed: float) -> list[Footfall]:
        """From the rear foot's first stance to its last, for a cruising `speed` in m/s."""
        first = self.first[REAR][1]
        near = np.abs(self._body - self._goal) / (self._size * FINISH)
        ending = np.where(near <= max(1.0, near.min(axis=1).max() + 0.3), near**2, np.inf)
        totals = self._beats(np.array([self._start]), np.array([first.imag]), FRONT, speed)[0]
        to_rear, to_front = (self._beats(self._body[1 - k], self._points.imag, k, speed) for k in (REAR, FRONT))
        parents: list[Array] = []
        best: tuple[float, int, int, int] = (np.inf, 0, 0, 0)
        furthest = self.first[FRONT][1].real
        for _ in range(3 + int(abs(self._goal - self._start) / (0.5 * speed * self._slow * BEAT))):
            furthest = max(furthest, self._points.real[np.isfinite(totals)].max(initial=-np.inf))
            through = totals[:, None] + to_rear
            stopping = through + ending[FRONT][:, None] + ending[REAR]
            front, rear = divmod(int(np.argmin(stopping)), stopping.shape[1])
            best = min(best, (float(stopping[front, rear]), len(parents), front, rear))
            onward = through.min(axis=0)[:, None] + to_front
            parents += [through.argmin(axis=0), onward.argmin(axis=0)]
            totals = onward.min(axis=0)
        cost, count, front, rear = best
        if not np.isfinite(cost):
            raise NoPlan("footfalls", f"no ground within a leap gets past x = {furthest:z.2f} m", furthest)
        path = [rear, front]
        for parent in reversed(parents[:count]):
            path.append(int(parent[path[-1]]))
        chosen = [Footfall(j % 2, self._places[i], float(self._body[j % 2, i])) for j, i in enumerate(path[::-1])]
        return [Footfall(REAR, self.first[REAR], self._start), *chosen]

    def _beats(self, body: Array, height: Array, foot: int, speed: float) -> Array:
        """The cost from each stance of the other foot (rows) to each place of `foot` (columns)."""
        travel = self._body[foot] - body[:, None]
        middle = body[:, None] + travel / 2
        gaining = self._start_speed**2 + 2 * ACCELERATION * (middle - self._start)
        losing = 2 * ACCELERATION * (self._goal - middle)
        pace = np.sqrt(np.minimum(gaining, losing).clip((SLOWEST * speed) ** 2, speed**2))
        uneven = (travel - pace * self._slow * BEAT) / (self._size * UNEVEN)
        climb = (self._points.imag - height[:, None]) / (self._size * CLIMB)
        possible = (SHORTEST * self._size <= travel) & (travel <= LONGEST * self._size)
        return np.where(possible, uneven**2 + climb**2 + self._costs[foot], np.inf)
