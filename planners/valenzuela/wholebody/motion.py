"""A whole-body motion, and the plan that it makes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from harness.core.plan import FootTrack, Plan
from harness.core.reference import ground_normals
from harness.core.robot import Robot
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, as_complex, as_pairs, runs
from harness.mechanics.dynamics import ROOT, TRUNK
from harness.mechanics.splines import hermite, subdivide
from harness.robots.quadruped import Quadruped
from planners.valenzuela.wholebody.euler import centred_rates, nearest_motion

ROW_SPACING = 0.01  # s


@dataclass(frozen=True, eq=False)
class WholeBodyMotion:
    """Knot by knot. The coordinates are x and z of the centre of mass, pitch, and the joint angles."""

    time: Array
    position: Array  # (knots, 7)
    velocity: Array
    forces: Array  # (knots, feet) complex, in body weights
    contact: Array

    def state(self, knot: int) -> Array:
        """Coordinates and then their rates."""
        return np.stack([self.position[knot], self.velocity[knot]])

    def qpos(self, robot: Robot) -> Array:
        return robot.configuration(self.position[:, :2], self.position[:, 2], self.position[:, ROOT:])

    def rows(self) -> "WholeBodyMotion":
        """The same motion with more knots between these."""
        time = subdivide(self.time, ROW_SPACING)
        knot = np.searchsorted(self.time, time + 1e-9) - 1
        return WholeBodyMotion(
            time, *hermite(self.time, self.position, self.velocity, time), self.forces[knot], self.contact[knot]
        )

    def from_euler(self, robot: Quadruped) -> "WholeBodyMotion":
        """For a solution by backward Euler: the body moves as its forces say, and the feet stay where they were."""
        com, velocity, forces = nearest_motion(
            self.time, self.position[:, :2], self.velocity[:, :2], self.forces[:-1], self.contact[:-1]
        )
        joints = robot.inverse_kinematics(com, self.position[:, 2], robot.kinematics(self.qpos(robot)).balls)[:, ROOT:]
        position = np.column_stack([com, self.position[:, 2], joints])
        rates = np.hstack([velocity, centred_rates(self.time, position, self.velocity)[:, 2:]])
        return replace(self, position=position, velocity=rates, forces=np.vstack([forces, self.forces[-1:]]))

    def shifted(self, x: float) -> "WholeBodyMotion":
        return replace(self, position=self.position + x * (np.arange(self.position.shape[1]) == 0))


def chain(motions: list[WholeBodyMotion]) -> WholeBodyMotion:
    """Each starts where the one before ends."""
    starts = np.cumsum([0.0, *(motion.time[-1] for motion in motions[:-1])])
    parts = [vars(motion) | {"time": motion.time + start} for motion, start in zip(motions, starts, strict=True)]
    return WholeBodyMotion(
        **{key: np.concatenate([p[key][:-1] for p in parts] + [parts[-1][key][-1:]]) for key in parts[0]}
    )


def to_plan(robot: Robot, terrain: Terrain, motion: WholeBodyMotion, info: dict[str, Any]) -> Plan:
    rows = motion.rows()
    soles = robot.kinematics(rows.qpos(robot)).balls
    for k, standing in enumerate(rows.contact.T):
        soles[:, k] -= robot.foot_radius[k] * ground_normals(terrain, rows.time, soles[:, k], standing)
        soles[standing, k, 1] = terrain.height(soles[standing, k, 0])
    com, pitch, joints = rows.position[:, :2], rows.position[:, 2], rows.position[:, ROOT:]
    pitch_rate = _balance_pitch_rate(robot, motion, rows, as_complex(soles - com[:, None]))
    feet = foot_tracks(robot, soles, rows.forces, rows.contact, com[-1, 0])
    angles, info = dict(zip(robot.joints, joints.T, strict=True)), info | {"flights": len(flights(rows.contact))}
    return Plan(rows.time, com, pitch, rows.velocity[:, :2], pitch_rate, feet, angles, info)


def foot_tracks(robot: Robot, soles: Array, forces: Array, contact: Array, last_x: float) -> dict[str, FootTrack]:
    """`forces` are complex, in body weights. The last row gets those that hold the robot still."""
    front, rear = soles[-1, :, 0]
    share = np.clip((last_x - rear) / max(front - rear, 1e-6), 0, 1)
    newtons = as_pairs(robot.weight * np.vstack([forces[:-1], [1j * share, 1j * (1 - share)]]))
    return {name: FootTrack(soles[:, k], newtons[:, k], contact[:, k]) for k, name in enumerate(robot.feet)}


def flights(contact: Array) -> list[tuple[int, int]]:
    """The first row of each flight, and the row at which it lands."""
    return runs(contact.sum(axis=1) == 0)


def _balance_pitch_rate(robot: Robot, motion: WholeBodyMotion, rows: WholeBodyMotion, levers: Array) -> Array:
    """(5.6) holds only at the knots. Between them, this is the pitch rate that makes it hold."""

    def momentum(at: WholeBodyMotion, pitch_rate: Any, joint_rates: Any) -> Array:
        qvel = np.zeros_like(at.velocity)
        qvel[:, TRUNK], qvel[:, ROOT:] = robot.links["spin"][TRUNK] * pitch_rate, joint_rates
        return robot.kinematics(at.qpos(robot), qvel).angular_momentum

    moments = robot.weight * ((levers[:-1] + levers[1:]).conj() / 2 * rows.forces[:-1]).imag.sum(axis=1)
    gained = np.append(0, np.cumsum(moments * np.diff(rows.time)))
    at_knots = momentum(motion, motion.velocity[:, TRUNK], motion.velocity[:, ROOT:])
    wanted = gained + np.interp(rows.time, motion.time, at_knots - np.interp(motion.time, rows.time, gained))
    # A plan holds no joint rates. Whoever reads it takes these differences.
    joint_rates = np.gradient(rows.position[:, ROOT:], rows.time, axis=0)
    rates = (wanted - momentum(rows, 0.0, joint_rates)) / momentum(rows, 1.0, 0.0)
    rates[[0, -1]] = rows.velocity[[0, -1], TRUNK]
    return rates
