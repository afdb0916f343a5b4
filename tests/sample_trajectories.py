"""The shipped trot as a plan and a verified folder. Its motion is posed, not simulated."""

import json
from functools import cache

import numpy as np

from harness._paths import example_file
from harness.core.ground_parts import Primitives
from harness.core.spatial_plan import SpatialPlan
from harness.core.spatial_terrain import SpatialTerrain
from harness.mechanics.ground_distance import primitive_piece
from harness.results.columns import read_own_csv, write_csv
from harness.robots.build.facing import FOUR_FEET
from harness.robots.loading import shipped_spatial
from harness.sim.spatial_scene import Meeting, build_spatial_scene


@cache
def trot(yaw=0.0, start=(0.0, 0.0), repeats=1):
    """Turned about the vertical, moved to `start`, and gone through so many times."""
    file, robot = read_own_csv(example_file("trot")), shipped_spatial()
    rows = np.arange(100 * repeats + 1)

    def placed(name):
        x, y, z = (file[f"{name}_{axis}"][rows % 100] for axis in "xyz")
        flat = (x + 0.5 * (rows // 100) + 1j * y) * np.exp(1j * yaw) + complex(*start)
        return np.column_stack([flat.real, flat.imag, z])

    time, com, soles = 0.02 * rows, placed("com"), np.stack([placed(leg) for leg in FOUR_FEET], axis=1)
    contact = np.column_stack([file[f"{leg}_contact"][rows % 100] for leg in FOUR_FEET])
    quat = np.tile([np.cos(yaw / 2), 0, 0, np.sin(yaw / 2)], (len(rows), 1))
    qpos = robot.inverse_kinematics(com, quat, soles + np.array([0, 0, 0.015]))
    speeds = np.gradient(com, time, axis=0)
    return SpatialPlan(FOUR_FEET, time, com, speeds, quat, soles, contact, 0 * contact, qpos, np.zeros((len(rows), 18)))


def level_with_box(centre, half_sizes):
    box = primitive_piece("box", np.array(half_sizes, float), np.array(centre, float), np.eye(3))
    return SpatialTerrain((Primitives.level(), Primitives(box[None])))


def write_trajectory(folder, plan, verdict="feasible", until=None, terrain=None):
    """The motion ends at the time `until`, and with 0 there is none."""
    folder.mkdir(parents=True)
    reason = {"what": f"why it is {verdict}", "when": None, "where": None}
    (folder / "feasibility.json").write_text(json.dumps({"format": 1, "verdict": verdict, "reason": reason}))
    robot, ground = shipped_spatial(), terrain or SpatialTerrain.level()
    scene = build_spatial_scene(Meeting(robot), ground, plan.qpos[0], plan.qvel[0], 1.0)
    (folder / "scene.xml").write_text(scene)
    columns = {"t": plan.time} | dict(zip(("com_x", "com_y", "com_z"), plan.com.T, strict=True))
    columns |= dict(zip(("qw", "qx", "qy", "qz"), plan.quat.T, strict=True))
    for k, leg in enumerate(FOUR_FEET):
        columns |= {f"{leg}_{axis}": plan.soles[:, k, i] for i, axis in enumerate("xyz")}
        columns[f"{leg}_contact"] = plan.contact[:, k]
    write_csv(folder / "plan.csv", columns)
    if until != 0:
        motion = plan.resample(np.arange(0, (until or plan.duration) + 1e-9, 0.002))
        rows, share = len(motion.time), motion.contact / motion.contact.sum(axis=1, keepdims=True)
        arrays = {name: np.zeros((rows, 12)) for name in ("ctrl", "saturated", "link_contact", "push")}
        arrays |= {"foot_force": share[..., None] * (0, 0, robot.weight), "foot_contact": motion.contact}
        np.savez(folder / "witness.npz", time=motion.time, qpos=motion.qpos, qvel=motion.qvel, **arrays)
        write_csv(folder / "motion.csv", {"t": motion.time, "base_x": motion.qpos[:, 0]})
    return folder
