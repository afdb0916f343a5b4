"""How well makers' files reduce to the plane, and how often the result crosses.

    python benchmarks/robots.py go2.xml anymal.urdf [terrain.level=3 ...]

An argument with an equals sign is added to every config.
"""

from paper_studies.measuring import count, print_header, print_row, results  # isort: skip

import argparse
import time
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import mujoco
import numpy as np

from harness.core import BadInput, load_robot
from harness.formats.documents import first_tag, read_document
from harness.robots.extraction import STAND_IN, drop_textures
from harness.robots.importing.urdf import read_urdf

POSES = 200
KEEP_MASSES = {"fusestatic": "false", "inertiafromgeom": "false", "balanceinertia": "true"}
KEEP_MASSES |= {"boundmass": "1e-9", "boundinertia": "1e-12"}


def original(file):
    """The maker's file as MuJoCo itself reads it, so that the reduction is not its own judge."""
    if first_tag(file) == "robot":
        root = read_document(file)
        for parent in [root, *root.findall("link")]:
            parent[:] = [child for child in parent if child.tag in ("link", "joint", "inertial", "collision")]
        for joint in root.findall("joint[@type='floating']"):
            joint.set("type", "fixed")
        ElementTree.SubElement(ElementTree.SubElement(root, "mujoco"), "compiler", KEEP_MASSES)
        spec = mujoco.MjSpec.from_string(ElementTree.tostring(root, encoding="unicode"))
    else:
        spec = mujoco.MjSpec.from_file(str(file))
    drop_textures(spec)
    try:
        return spec.compile()
    except ValueError:
        for mesh in spec.meshes:
            mesh.file, mesh.content_type, mesh.uservert, mesh.scale = "", "", STAND_IN, [1, 1, 1]
        return spec.compile()


def body_of(model, data, axes):
    """Mass, centre of mass and pitch inertia, in a frame with these axes."""
    mass, places = model.body_mass, data.xipos @ axes
    com = mass @ places / mass.sum()
    own = model.body_inertia * (axes[:, 1] @ data.ximat.reshape(-1, 3, 3)) ** 2
    return mass.sum(), com, own.sum() + mass @ ((places - com)[:, ::2] ** 2).sum(axis=1)


def mismatch(file, robot):
    """The worst errors over random symmetric poses: of mass and pitch inertia as shares, centre of mass and feet in m.

    A foot is compared with whichever shape, site or link frame of the maker's shank stays nearest to it. Where the
    file marks no foot, and a ball was fitted into a mesh, that figure means nothing.
    """
    whole, plane = original(file), mujoco.MjModel.from_xml_string(robot.xml)
    solid, flat, legs = mujoco.MjData(whole), mujoco.MjData(plane), robot.spatial.legs
    base = mujoco.MjModel.from_xml_string(robot.spatial.xml).body(robot.spatial.base)
    root = whole.body_rootid[whole.joint(legs[0].hip.name).bodyid[0]]
    if whole.nkey:  # where an arm is locked
        solid.qpos = whole.key_qpos[0]
    elif first_tag(file) == "robot":
        for name, angle in next(iter(read_urdf(file).stances.values()), {}).items():
            solid.joint(name).qpos = angle
    turn, rng, errors, feet = np.empty(9), np.random.default_rng(0), [], []
    mujoco.mju_quat2Mat(turn, base.quat)
    for _ in range(POSES):
        flat.qpos[3:] = rng.uniform(*np.where(plane.jnt_limited[3:, None], plane.jnt_range[3:], (-3, 3)).T)
        for k, leg in enumerate(legs):
            for joint, angle in zip((leg.hip, leg.knee), flat.qpos[3:].reshape(2, 2)[k // 2], strict=True):
                solid.joint(joint.name).qpos = (angle - joint.offset) / joint.sign
            if leg.abduction:
                solid.joint(leg.abduction).qpos = leg.abduction_angle
        mujoco.mj_kinematics(whole, solid)
        mujoco.mj_kinematics(plane, flat)
        axes = solid.xmat[root].reshape(3, 3) @ turn.reshape(3, 3).T
        origin = solid.xpos[root] @ axes - base.pos
        (mass, com, inertia), ours = body_of(whole, solid, axes), body_of(plane, flat, np.eye(3))
        errors.append([ours[0] / mass - 1, ours[2] / inertia - 1, np.hypot(*(com - origin - ours[1])[::2])])
        marks = np.concatenate([solid.xpos, solid.geom_xpos, solid.site_xpos]) @ axes - origin
        balls = [flat.geom(f"{end}_foot").xpos for end in ("front", "front", "rear", "rear")]
        feet.append([np.linalg.norm((marks - ball)[:, ::2], axis=1) for ball in balls])
    return *np.abs(errors).max(axis=0), np.max(feet, axis=0).min(axis=1).max()


def causes(trials):
    failed = Counter(f"{trial.outcome} ({trial.cause['what']})" for trial in trials if trial.outcome != "success")
    return "; ".join(f"{number} {cause}" for cause, number in failed.most_common())


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="+", help="URDF or MJCF files, and config overrides")
    parser.add_argument("--seeds", type=int, default=20, help="how many; 0 only reduces")
    parser.add_argument("--first-seed", type=int, default=0)
    given = parser.parse_args()
    extra = " ".join(word for word in given.files if "=" in word)
    load_robot("mini_cheetah_3d")  # so that loading libraries and kernels is not timed
    errors = "mass, %", "pitch inertia, %", "centre of mass, mm", "feet, mm"
    print_header("file", "kg", "reducing, CPU s", *errors, "crossed", "followed", "failures")
    for file in (Path(word) for word in given.files if "=" not in word):
        try:
            began = time.process_time()
            robot = load_robot(file)
            seconds = time.process_time() - began
            seeds = range(given.first_seed, given.first_seed + given.seeds)
            trials = results(f"robot=file robot.path={file} terrain.level=2 {extra}", seeds)
        except BadInput as error:
            print_row(file.name, error)
            continue
        worst = (f"{error:.3f}" for error in np.array(mismatch(file, robot)) * (100, 100, 1000, 1000))
        followed = sum(trial.followed is True for trial in trials)
        print_row(file.name, f"{robot.mass:.1f}", f"{seconds:.2f}", *worst, count(trials), followed, causes(trials))


if __name__ == "__main__":
    main()
