"""A 3-D plan as it is written, beside its scene: what its shapes come near, and which links it rests on the ground."""

from functools import cached_property

import mujoco
import numpy as np
from numpy.linalg import norm

from harness.core.spatial_plan import SpatialPlan
from harness.judge.claims import LIMB_SHARE, SHORTEST_PHASE
from harness.judge.leaning import WALL
from harness.judge.nearness import Nearness, find_nearness
from harness.mechanics.arrays import Array, blocks, runs
from harness.mechanics.trees import posed
from harness.robots.spatial import SpatialRobot

CLOSEST_ROWS, FURTHEST_ROWS = 0.019, 0.04  # s
TOUCHING = 0.002  # m; a link that the plan has this near the ground touches it
LEANING_DEPTH = 0.006  # m into a wall, past which a link has run into it
RESTING_SPEED = 0.25  # m/s, at most, of a link that rests
RESTING_SPAN = 0.25  # s before and after the plan has a resting link on the ground, in which it may touch too


class Survey:
    """`model` is the scene's. Arrays have a row for each of `time`, which are the plan's own if they are not dense."""

    def __init__(self, robot: SpatialRobot, plan: SpatialPlan, model: mujoco.MjModel, tolerance: float) -> None:
        self._robot, self._model, self._tolerance = robot, model, tolerance
        steps = np.diff(plan.time)
        is_even = steps.min() > CLOSEST_ROWS and steps.max() < FURTHEST_ROWS
        self.time = plan.time if is_even else np.linspace(0, plan.duration, max(round(plan.duration / 0.02), 2) + 1)
        self.plan = plan.resample(self.time)

    @cached_property
    def near(self) -> Nearness:
        """Within half the tolerance."""
        return find_nearness(self._model, self._robot.model.ngeom, self.plan.qpos, self._tolerance / 2)

    @cached_property
    def links_near_ground(self) -> Nearness:
        """Feet aside."""
        feet = [geom for foot in self._robot.feet for geom in foot.geoms]
        return self.near.only(self.near.with_ground & ~np.isin(self.near.geoms[:, 0], feet))

    @cached_property
    def link_gaps(self) -> Array:
        """(rows, bodies): from the ground, feet aside."""
        near = self.links_near_ground
        return near.least(self._model.geom_bodyid[near.geoms[:, 0]], len(self.time), self._robot.model.nbody)

    @cached_property
    def rests(self) -> Array:
        """(rows, bodies): where a link may touch the ground, since the plan itself rests it there, or is about to.

        It rests if it stays on the surface, nearly still. A plan with no joint angles has no links to rest.
        """
        rests = np.zeros(self.link_gaps.shape, bool)
        if not self.plan.own_joints:
            return rests
        touches = (self.link_gaps < TOUCHING) & (self.link_gaps > -self._tolerance)
        touches &= ~(passing := self._passing_through())
        for body, is_still in enumerate((touches & self._slow_links()).T):
            if any(self.time[after - 1] - self.time[first] >= SHORTEST_PHASE for first, after in runs(is_still)):
                for first, after in runs(touches[:, body]):
                    span = self.time[first] - RESTING_SPAN, self.time[after - 1] + RESTING_SPAN
                    rests[:, body] |= (span[0] <= self.time) & (self.time <= span[1])
        links = self._robot.model.body_weldid
        rests = rests @ (links[:, None] == links)
        if rests.any():
            rests |= rests.any(axis=1, keepdims=True) & (self.link_gaps < self._tolerance / 2)  # those beside them
        return np.asarray(rests & ~passing)

    @cached_property
    def may_lie(self) -> Array:
        """For each row, whether a link rests, or the plan has one strike the ground about then."""
        strikes = ((self.link_gaps < 3 * TOUCHING) & (self.link_gaps > -self._tolerance)).any(axis=1)
        strikes = np.convolve(strikes & self.plan.own_joints, np.ones(3))[1:-1] > 0
        return np.asarray(strikes | self.rests.any(axis=1))

    @property
    def resting_links(self) -> Array:
        """For each body, whether it ever rests."""
        return np.asarray(self.rests.any(axis=0))

    def is_upright(self, times: Array) -> Array:
        """At each, whether no link rests."""
        return np.asarray(~self.rests.any(axis=1))[self.row_at(times)]

    def row_at(self, times: Array) -> Array:
        return np.asarray(np.rint(np.interp(times, self.time, np.arange(len(self.time)))), dtype=int)

    def _passing_through(self) -> Array:
        """(rows, bodies): where a link only meets the surface on its way deep into the terrain, or out of it."""
        near, passing = self.links_near_ground, np.zeros(self.link_gaps.shape, bool)
        hits = near.only((np.abs(near.normals[:, 2]) < WALL) & (near.gaps < -LEANING_DEPTH))
        in_a_wall = np.zeros_like(passing)
        in_a_wall[hits.rows, self._model.geom_bodyid[hits.geoms[:, 0]]] = True
        for body in np.flatnonzero(((self.link_gaps <= -self._tolerance) | in_a_wall).any(axis=0)):
            for first, after in runs(self.link_gaps[:, body] < self._tolerance / 2):
                depths = -self.link_gaps[first:after, body] / self._tolerance
                is_deep = np.median(depths) > 1 or depths.max() > LIMB_SHARE
                passing[first:after, body] = is_deep or in_a_wall[first:after, body].any()
        return passing

    def _slow_links(self) -> Array:
        """(rows, bodies): whether some point of it that is near the ground hardly moves."""
        near, model, slow = self.links_near_ground, self._robot.model, np.zeros(self.link_gaps.shape, bool)
        near = near.only(near.gaps < TOUCHING)
        for block in blocks(len(near.rows)):
            rows, bodies = near.rows[block], model.geom_bodyid[near.geoms[block, 0]]
            poses = posed(model, self.plan.qpos[rows])
            jacobians = poses.jacobians(self._robot.movers[bodies][:, None], near.places[block, None])[:, 0]
            is_slow = norm(np.vecdot(jacobians, self.plan.qvel[rows, None]), axis=1) < RESTING_SPEED
            slow[rows[is_slow], bodies[is_slow]] = True
        return slow
