"""Kinematics of a free trunk on four legs of up to three hinges, for many rows at once."""

from dataclasses import dataclass

import mujoco
import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.rotations import about, apply, matrices

FREE_QPOS, FREE_QVEL = 7, 6  # the free joint's share of each
ABDUCTION, HIP, KNEE = range(3)
SETTLED = 1e-8  # m by which the trunk may still move, for inverse kinematics to stop
MOST_ROUNDS = 40  # each shrinks the error by about the legs' share of the mass


@dataclass(frozen=True, eq=False)
class SpatialKinematics:
    """In the world's frame. The leading axes are those of the `qpos` it was made from."""

    com: Array  # (..., 3)
    com_vel: Array  # (..., 3)
    angular_momentum: Array  # (..., 3), about the centre of mass, without the rotors'
    balls: Array  # (..., 4, 3): centres of the foot balls
    ball_vel: Array  # (..., 4, 3)


class Chains:
    """Of a model whose bodies are all square to its trunk at `qpos0`, each with its hinge at its origin.

    Arrays run over legs, and then over ab/ad, hip and knee. A leg with no ab/ad has a massless one that cannot turn.
    """

    def __init__(self, model: mujoco.MjModel, feet: list[str]) -> None:
        geoms, trunk = [model.geom(foot).id for foot in feet], model.body("trunk").id
        shanks = model.geom_bodyid[geoms]
        thighs = model.body_parentid[shanks]
        bodies = np.column_stack([model.body_parentid[thighs], thighs, shanks])
        real, joints = bodies != trunk, model.body_jntadr[bodies]
        self.joints = np.where(real, joints - 1, -1)  # among the hinges, or -1 for none
        self.offsets = model.body_pos[bodies] * real[..., None]  # of each hinge from the one before
        self.axes = np.where(real[..., None], model.jnt_axis[joints], (1.0, 0.0, 0.0))
        self.balls = model.geom_pos[geoms]  # from the knees
        self.hips = self.offsets[:, :KNEE].sum(axis=1)  # in the trunk's frame, at `qpos0`
        self._rest = model.qpos0[FREE_QPOS + self.joints] * real
        ranges = np.where(model.jnt_limited[joints][..., None], model.jnt_range[joints], (-np.inf, np.inf))
        self._low, self._high = np.moveaxis(np.where(real[..., None], ranges - self._rest[..., None], 0.0), -1, 0)

        own = matrices(model.body_iquat)
        tensors = own * model.body_inertia[:, None] @ own.swapaxes(1, 2)
        self._masses, self._centres = model.body_mass[bodies] * real, model.body_ipos[bodies]
        self._tensors = tensors[bodies] * real[..., None, None]
        self._trunk = model.body_mass[trunk], model.body_ipos[trunk], tensors[trunk]
        self._mass = model.body_mass[trunk] + self._masses.sum()

        # A pivot is fixed in the trunk's frame: it is the hip, or the point nearest to that on the ab/ad axis.
        first = self.axes[:, ABDUCTION]
        mounts = self.offsets[:, ABDUCTION] + first * _dot(first, self.offsets[:, HIP])[:, None]
        self.pivots = np.where(real[:, :1], mounts, self.hips)
        self.reach = self._furthest()  # no ball's centre is ever further from its pivot, whatever the joints' ranges

    def kinematics(self, qpos: Array, qvel: Array | None) -> SpatialKinematics:
        turns, anchors, centres, balls = self._placed(self._travel(qpos[..., FREE_QPOS:]))
        facing, com = matrices(qpos[..., 3:FREE_QPOS]), self._com(centres)

        def feet_in_world(origin: Array, points: Array) -> Array:
            return np.asarray(origin[..., None, :] + points @ facing.swapaxes(-1, -2))

        place, feet = qpos[..., :3] + apply(facing, com), feet_in_world(qpos[..., :3], balls)
        if qvel is None:
            return SpatialKinematics(place, np.zeros_like(place), np.zeros_like(place), feet, np.zeros_like(feet))

        # In the trunk's axes, a point r of a link moves at `sliding + spin x r`, on top of the trunk's origin.
        trunk_spin, rates = qvel[..., 3:FREE_QVEL], qvel[..., FREE_QVEL + self.joints] * (self.joints >= 0)
        turning = apply(turns, self.axes) * rates[..., None]
        spins = trunk_spin[..., None, None, :] + turning.cumsum(axis=-2)
        sliding = np.cross(anchors, turning).cumsum(axis=-2)
        momenta = self._masses[..., None] * (sliding + np.cross(spins, centres))
        mass, centre, tensor = self._trunk
        trunk_momentum = mass * np.cross(trunk_spin, centre)
        own = apply(turns, apply(self._tensors, apply(turns.swapaxes(-1, -2), spins)))
        angular = (own + np.cross(centres - com[..., None, None, :], momenta)).sum(axis=(-3, -2))
        angular += trunk_spin @ tensor + np.cross(centre - com, trunk_momentum)
        com_vel = qvel[..., :3] + apply(facing, trunk_momentum + momenta.sum(axis=(-3, -2))) / self._mass
        ball_vel = feet_in_world(qvel[..., :3], sliding[..., KNEE, :] + np.cross(spins[..., KNEE, :], balls))
        return SpatialKinematics(place, com_vel, apply(facing, angular), feet, ball_vel)

    def solve(self, com: Array, quat: Array, balls: Array, near: Array) -> Array:
        """Rows of `qpos` with this centre of mass and orientation, and the balls as near as they come to `balls`."""
        facing = matrices(quat)
        from_com, joints = (balls - com[:, None]) @ facing, near.copy()
        centre, unsettled = self._com(self._placed(self._travel(joints))[2]), np.arange(len(com))
        for _ in range(MOST_ROUNDS):
            before = centre[unsettled]
            joints[unsettled] = self.reach_for(
                from_com[unsettled] + before[:, None], near[unsettled], joints[unsettled]
            )
            centre[unsettled] = self._com(self._placed(self._travel(joints[unsettled]))[2])
            if not len(unsettled := unsettled[np.abs(centre[unsettled] - before).max(axis=1) > SETTLED]):
                break
        unit = quat / np.linalg.norm(quat, axis=1, keepdims=True)
        return np.column_stack([com - apply(facing, centre), unit, joints])

    def reach_for(self, balls: Array, near: Array, last: Array) -> Array:
        """Rows of joint angles for the balls' centres in the trunk's frame, on the branches of those in `near`.

        It is exact if the knee's axis is parallel to the hip's. Otherwise it improves on the angles in `last`.
        """
        near, (first, hip, knee) = self._travel(near), self.axes.swapaxes(0, 1)
        mount, shoulder, thigh = self.offsets.swapaxes(0, 1)

        def leg(fold: Array) -> Array:
            return thigh + apply(about(knee, fold), self.balls)

        # No hip angle changes how far the ball lies along the hip's axis, so the ab/ad must see to that.
        aside = _dot(hip, leg(self._travel(last)[..., KNEE]))
        splay = _angle_for(first, hip, balls - mount, aside + _dot(hip, shoulder), near[..., ABDUCTION])
        splay = self._within(splay, ABDUCTION, near)
        target = apply(about(first, -splay), balls - mount) - shoulder
        target += hip * (aside - _dot(hip, target))[..., None]
        gap = (_dot(target, target) - _dot(thigh, thigh) - _dot(self.balls, self.balls)) / 2  # the law of cosines
        fold = self._within(_angle_for(knee, self.balls, thigh, gap, near[..., KNEE]), KNEE, near)
        bent = leg(fold)
        swing = np.arctan2(_dot(hip, np.cross(bent, target)), _dot(bent, target) - _dot(hip, bent) * aside)
        angles = np.stack([splay, self._within(swing, HIP, near), fold], axis=-1) + self._rest
        return angles[:, self.joints >= 0]

    def _within(self, travel: Array, role: int, near: Array) -> Array:
        """Whole turns are chosen to suit the range, or where that leaves a choice, `near`."""
        low, high = self._low[:, role], self._high[:, role]
        middle = np.where(high - low < 2 * np.pi, (low.clip(-1e3) + high.clip(None, 1e3)) / 2, near[..., role])
        return np.asarray((middle + _wrapped(travel - middle)).clip(low, high))

    def _travel(self, joints: Array) -> Array:
        return np.asarray((joints[..., self.joints] - self._rest) * (self.joints >= 0))

    def _placed(self, travel: Array) -> tuple[Array, Array, Array, Array]:
        """In the trunk's frame: each link's axes, hinge and centre of mass, and each ball."""
        turns = about(self.axes, travel)
        for role in (HIP, KNEE):
            turns[..., role, :, :] = turns[..., role - 1, :, :] @ turns[..., role, :, :]
        ends = np.concatenate([self.offsets[:, HIP:], self.balls[:, None]], axis=1)
        links = apply(turns, ends)
        tips = self.offsets[:, :HIP] + links.cumsum(axis=-2)
        return turns, tips - links, tips - links + apply(turns, self._centres), tips[..., KNEE, :]

    def _com(self, centres: Array) -> Array:
        mass, centre, _ = self._trunk
        return np.asarray((mass * centre + np.tensordot(centres, self._masses, ((-3, -2), (0, 1)))) / self._mass)

    def _furthest(self) -> Array:
        """Along the hip's axis the links' lengths are fixed, and across it they at most add up."""
        hip, knee = self.axes[:, HIP], self.axes[:, KNEE]
        on_axis = knee * _dot(knee, self.balls)[:, None]
        fixed = np.stack([self.hips - self.pivots, self.offsets[:, KNEE] + on_axis])
        shank = np.linalg.norm(self.balls - on_axis, axis=1)
        along = np.abs(_dot(hip, fixed).sum(axis=0)) + shank * np.linalg.norm(np.cross(hip, knee), axis=1)
        return np.asarray(np.hypot(along, np.linalg.norm(np.cross(hip, fixed), axis=-1).sum(axis=0) + shank))


def _dot(a: Array, b: Array) -> Array:
    return np.asarray(np.einsum("...i,...i", a, b))


def _wrapped(angle: Array) -> Array:
    return np.asarray((angle + np.pi) % (2 * np.pi) - np.pi)


def _angle_for(axis: Array, turned: Array, fixed: Array, value: Array, near: Array) -> Array:
    """How far to turn one vector about `axis` to bring its dot product with another nearest to `value`.

    There are two such angles, and this is the one on the side of `near`.
    """
    steady = _dot(axis, turned) * _dot(axis, fixed)
    cosine, sine = _dot(turned, fixed) - steady, _dot(np.cross(axis, turned), fixed)
    best = np.arctan2(sine, cosine)
    spread = np.arccos(((value - steady) / np.maximum(np.hypot(cosine, sine), 1e-12)).clip(-1, 1))
    return np.asarray(best + np.copysign(spread, _wrapped(near - best)))
