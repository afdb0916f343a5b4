"""The planar quadruped: a trunk on a front and a rear two-link leg."""

import re
from functools import lru_cache
from xml.etree import ElementTree

import mujoco
import numpy as np
from numpy.typing import ArrayLike

from harness.core.errors import BadInput
from harness.core.robot import Robot, State
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, as_complex, frozen
from harness.mechanics.dynamics import ROOT, TRUNK
from harness.mechanics.legs import LEG, solve_poses
from harness.robots.reduction.canonical import CanonicalQuadruped

FEET = ("front", "rear")
JOINTS = ("front_hip", "front_knee", "rear_hip", "rear_knee")
STANDING_SHARE = 0.28 / 0.404  # hip height over leg length; 0.28 m on the Mini Cheetah
STANDING_FOLD = 1.6  # rad at the knee, with the thigh half as far the other way; about how any of them stands
SIDES = {1.0: "back", -1.0: "forward"}  # where a knee points
KNEES_GUESSED = "nothing says which way the"  # how that note begins
STRAIGHT = 0.05  # rad; a knee that is bent less shows no side


class Quadruped(Robot):
    """Adds leg geometry, inverse kinematics, and the standing robot seen as one rigid body."""

    spatial: CanonicalQuadruped | None = None  # the 3-D robot that this one stands for, if it is known

    def __reduce__(self) -> tuple[type, tuple[str], dict[str, object]]:
        kind, given, state = super().__reduce__()
        return kind, given, state | {"spatial": self.spatial}

    def __init__(self, xml: str) -> None:
        super().__init__(xml, FEET)
        links = self.links
        is_chain = links["parent"][ROOT:].tolist() == [TRUNK, ROOT, TRUNK, ROOT + 2]
        if not (is_chain and links["spin"][ROOT:].all() and self.foot_shapes["link"].tolist() == [4, 6]):
            raise BadInput("each leg must run from the trunk through a hip hinge and a knee hinge to its foot")
        sides = _stated_sides(xml)
        legs = np.array([self._read_leg(k, sides[k]) for k in range(len(FEET))], LEG)
        self.hip_spacing = float((legs["hip"][0] - legs["hip"][1]).real)
        if self.hip_spacing <= 0:
            raise BadInput("front_hip must be ahead of rear_hip along x")
        self.leg_length = float((legs["thigh"] + legs["shank"] + legs["foot_radius"]).min())
        self.hip_height = STANDING_SHARE * self.leg_length
        self.legs = frozen(legs, LEG)

        soles = legs["hip"].real + 1j * (legs["hip"].imag.mean() - self.hip_height)
        standing = self._stand(legs["hip"].mean(), 0.0, soles + 1j * self.foot_radius)
        spinning = np.zeros(len(links))
        spinning[TRUNK] = links["spin"][TRUNK]
        # Pitch inertia of the whole standing robot about its centre of mass.
        self.inertia = float(self.kinematics(standing, spinning).angular_momentum)
        legs["hip"] += self._trunk_origin(standing) - as_complex(self.kinematics(standing).com)
        self.legs = frozen(legs, LEG)

    def inverse_kinematics(self, com: ArrayLike, pitch: ArrayLike, balls: ArrayLike) -> Array:
        """`qpos` for a centre of mass (..., 2), a pitch, and centres of the foot balls (..., feet, 2).

        A leg that cannot reach points at its target, with the knee at the end of its range.
        """
        angles = np.array(pitch, dtype=float)
        centres = as_complex(balls).reshape(-1, len(FEET))
        qpos = solve_poses(self.links, self.legs, np.ravel(as_complex(com)), angles.ravel(), centres)
        return qpos.reshape(*angles.shape, -1)

    def start_state(self, terrain: Terrain, x: float, hip_height: float | None, speed: float | None) -> State:
        height = self.hip_height if hip_height is None else hip_height
        places = x + self.hip_spacing, x
        return self._start_on(places, tuple(terrain.surface(places).ravel().tolist()), height, speed)

    @lru_cache(maxsize=16)  # noqa: B019 - training asks for the same start at every reset
    def _start_on(
        self, places: tuple[float, float], surface: tuple[float, ...], height: float, speed: float | None
    ) -> State:
        ground, x = np.reshape(surface, (len(FEET), 3)), places[1]
        soles = np.array(places) + 1j * ground[:, 0]
        balls = soles + self.foot_radius * as_complex(ground[:, 1:])
        pitch = float(np.angle(soles[0] - soles[1]))
        qpos = self._stand(soles.mean() + 1j * height, pitch, balls)
        pose = self.kinematics(qpos)
        joints, limits = qpos[ROOT:], self.links[ROOT:]
        in_range = ((limits["lower"] <= joints + 1e-9) & (joints - 1e-9 <= limits["upper"])).all()
        if not in_range or np.abs(as_complex(pose.balls) - balls).max() > 1e-6:
            raise BadInput(
                f"{self.name} cannot stand at x = {x:g} with its hips {height:.3g} m up: that is outside its "
                "legs' range. Change task.hip_height or task.start_x"
            )
        qvel = np.zeros_like(qpos)
        if speed:
            step = np.array([1e-4, 0.0])
            ahead, behind = (self.inverse_kinematics(pose.com + s, pitch, pose.balls) for s in (step, -step))
            qvel = speed * (ahead - behind) / (2 * step[0])
        return State(0.0, frozen(qpos), frozen(qvel), frozen([True, True], bool))

    def bent_as(self, qpos: Array) -> "Quadruped":
        knees = self.links[ROOT + 1 :: 2]
        angles = qpos[ROOT + 1 :: 2].clip(knees["lower"], knees["upper"])
        folds = np.sin(self.legs["knee_rest"] + knees["spin"] * (angles - knees["rest"]))
        if not (flipped := folds * self.legs["bend"] < -np.sin(STRAIGHT)).any():
            return self
        return _with_sides(self, tuple(np.where(flipped, -self.legs["bend"], self.legs["bend"]).tolist()))

    def default_goal(self, terrain: Terrain) -> float:
        return float(terrain.x[-1]) - self.hip_spacing / 2

    def _trunk_origin(self, qpos: Array) -> complex:
        root = self.links[:ROOT]
        return complex((root["anchor"] + root["slide"] * (qpos[:ROOT] - root["rest"])).sum())

    def _stand(self, between_hips: complex, pitch: float, balls: Array) -> Array:
        """`qpos` with the point midway between the hips at a given place."""
        middle = self.links["anchor"][ROOT::2].mean() * np.exp(1j * pitch)
        com = between_hips
        for _ in range(20):
            qpos = solve_poses(self.links, self.legs, np.array([com]), np.array([pitch]), balls[None].copy())[0]
            com += between_hips - self._trunk_origin(qpos) - middle
        return qpos

    def _read_leg(self, k: int, side: float | None) -> tuple[complex | float, ...]:
        joint = ROOT + 2 * k
        hip, knee, foot = self.links[joint], self.links[joint + 1], self.foot_shapes[k]
        thigh, shank = knee["anchor"], foot["a"]
        if min(abs(thigh), abs(shank)) < 1e-6:
            raise BadInput(f"the {FEET[k]} leg's thigh and shank must each have a length")
        thigh_rest, knee_rest = np.angle(thigh * 1j) - np.pi / 2, np.angle(shank / thigh)

        def swept(link: np.void, rest: float) -> Array:
            return np.sort(rest + link["spin"] * (np.array([link["lower"], link["upper"]]) - link["rest"]))

        swings = np.clip(swept(hip, thigh_rest), thigh_rest - np.pi, thigh_rest + np.pi)
        folds = np.clip(swept(knee, knee_rest), -np.pi, np.pi)
        bend = side or (1.0 if folds.sum() >= 0 else -1.0)
        if (bend * folds).max() <= STRAIGHT:
            raise BadInput(f"{FEET[k]}_knee cannot point {SIDES[bend]}: its range does not let it bend that way")
        reach = np.sort(np.abs(abs(thigh) + abs(shank) * np.exp(1j * np.maximum(bend * folds, 0.0))))
        # Real shanks bow away from the ground. A capsule around all of that would leave the robot no way to stand.
        outer, inner = self._thickness(joint + 1, shank, -bend), self._thickness(joint + 1, shank, bend)
        thigh_radius = max(self._thickness(joint, thigh, way) for way in SIDES)
        radii = thigh_radius, max(outer, min(inner, foot["radius"])), foot["radius"]
        return (hip["anchor"], abs(thigh), abs(shank), bend, thigh_rest, knee_rest, *swings, *reach, *radii)

    def _thickness(self, link: int, axis: complex, way: float) -> float:
        """How far a leg link that hangs straight down reaches ahead of its axis, or for a `way` of -1 behind it."""
        shapes = self.shapes[(self.shapes["link"] == link) & (self.shape_parts == "leg")]
        aside = way * (np.stack([shapes["a"], shapes["b"]]) * abs(axis) / axis).imag
        return float((aside + shapes["radius"]).max(initial=0.0))


def _stated_sides(xml: str) -> list[float | None]:
    """From `<numeric name="front_knee_side" data="1"/>`, which settles what a range that allows both leaves open."""
    stated = {numeric.get("name"): numeric.get("data", "") for numeric in ElementTree.fromstring(xml).iter("numeric")}
    sides = [stated.get(f"{foot}_knee_side") for foot in FEET]
    for foot, side in zip(FEET, sides, strict=True):
        if side is not None and (len(side.split()) != 1 or float(side) not in SIDES):
            raise BadInput(f"numeric {foot}_knee_side must be 1 (the knee points back) or -1 (forward), not {side}")
    return [None if side is None else float(side) for side in sides]


@lru_cache(maxsize=16)
def _with_sides(robot: Quadruped, sides: tuple[float, ...]) -> Quadruped:
    spec = mujoco.MjSpec.from_string(robot.xml)
    for foot, side in zip(FEET, sides, strict=True):
        if (numeric := spec.numeric(f"{foot}_knee_side")) is not None:
            spec.delete(numeric)
        spec.add_numeric(name=f"{foot}_knee_side", data=[side], size=1)
    bent = Quadruped(spec.to_xml())
    vars(bent).update(robot.__reduce__()[2])
    words = " and ".join(f"{foot} knee {SIDES[side]}" for foot, side in zip(FEET, sides, strict=True))
    kept = (re.sub(r"; knees [^;]*", "", note) for note in bent.notes if not note.startswith(KNEES_GUESSED))
    bent.notes = *kept, f"the start has the {words}, so they are kept that way"
    return bent


def require_quadruped(robot: Robot, user: str) -> Quadruped:
    """`robot`, if it is one that `user` (a planner or controller, in words) can work with."""
    if not isinstance(robot, Quadruped):
        raise BadInput(
            f"{user} needs a quadruped (robot=mini_cheetah or robot=file), not {robot.name}. "
            "A walker goes with planner=primitives and controller=virtual_constraint"
        )
    return robot


def spatial_of(robot: Robot) -> CanonicalQuadruped | None:
    """Only a quadruped can have a 3-D model."""
    return robot.spatial if isinstance(robot, Quadruped) else None
