"""A real motion in the wrong convention gets the right one named, and the printed setting mends it."""

import re

import humanoid
import numpy as np
import pytest
from plan_samples import TIME, advice, read, save, whole_body
from recordings import SHORT
from robots import makers

from harness.core import Terrain, load_robot
from harness.core.spatial_terrain import SpatialTerrain
from harness.plans.space.steps import read_plan_in_file
from harness.robots.loading import load_spatial_robot

PLACES = ("base", "com", *SHORT, "left", "right")


def other_order(rng):
    return next(order for order in (rng.permutation(4) for _ in range(99)) if (order != range(4)).any())


def with_angles(columns, values):
    return {name: part for name, part in columns.items() if name != "quat_wxyz"} | {"rpy": values}


def w_last(motion, columns, rng):
    return columns | {"quat_wxyz": motion.rotation.as_quat()}, {"quat_order"}


def yaw_first(motion, columns, rng):
    return with_angles(columns, motion.rotation.as_euler("ZYX")), {"euler_order"}


def degrees(motion, columns, rng):
    angles = {name: np.degrees(values) for name, values in columns.items() if name.startswith("q_")}
    return with_angles(columns, motion.rotation.as_euler("xyz", degrees=True)) | angles, {"units"}


def millimetres(motion, columns, rng):
    return columns | {name: 1000 * columns[name] for name in PLACES if name in columns}, {"units"}


def legs_swapped(motion, columns, rng):
    return motion.whole_body(motion.angles[:, other_order(rng)]), {"joint_order"}


def joint_by_joint(motion, columns, rng):
    return motion.whole_body(motion.angles[:, rng.permutation(4)].mT), {"joint_order"}


def signs_flipped(motion, columns, rng):
    signs = np.ones((4, 3))
    signs[
        np.ix_([[0, 1, 2, 3], [1, 3], [2, 3]][rng.integers(3)], rng.choice(3, rng.integers(1, 4), replace=False))
    ] = -1
    return motion.whole_body(signs * motion.angles), {"joint_signs"}


def w_last_and_legs_swapped(motion, columns, rng):
    return w_last(motion, legs_swapped(motion, columns, rng)[0], rng)[0], {"quat_order", "joint_order"}


def feet_swapped(motion, columns, rng):
    return columns | {new: columns[SHORT[k]] for new, k in zip(SHORT, other_order(rng), strict=True)}, {"foot_order"}


def feet_from_the_base(motion, columns, rng):
    return columns | {leg: motion.rotation.inv().apply(columns[leg] - motion.com) for leg in SHORT}, {"foot_frame"}


def rotation_vector(motion, columns, rng):
    return with_angles(columns, motion.rotation.as_rotvec()), {"euler_order"}


def floor_elsewhere(motion, columns, rng):
    shift = (0, 0, rng.choice([-0.8, -0.06, 0.09, 250.0]))
    return columns | {name: columns[name] + shift for name in PLACES if name in columns}, {"ground_z"}


def w_last_and_floor_elsewhere(motion, columns, rng):
    shifted = columns | {"base": columns["base"] - (0, 0, 0.7)}
    return w_last(motion, shifted, rng)[0], {"quat_order", "ground_z"}


def from_the_stance(motion, columns, rng):
    return motion.whole_body(motion.angles - humanoid.STANCE), {"joint_zero"}


def breadth_first(motion, columns, rng):
    return motion.whole_body(motion.angles[:, humanoid.BREADTH_FIRST]), {"joint_order"}


def right_side_first(motion, columns, rng):
    return motion.whole_body(np.roll(motion.angles, 7, axis=1)), {"joint_order"}


def knees_flipped(motion, columns, rng):
    return columns | {name: -columns[name] for name in ("q_left_knee", "q_right_knee")}, {"joint_signs"}


def left_for_right(motion, columns, rng):
    return columns | {"left": columns["right"], "right": columns["left"]}, {"foot_order"}


EITHER = [w_last, yaw_first, degrees, millimetres, floor_elsewhere]
MISTAKES = {
    ("quadruped", "whole_body"): [*EITHER, legs_swapped, joint_by_joint, signs_flipped, w_last_and_legs_swapped],
    ("quadruped", "four_footed"): [*EITHER, feet_swapped, feet_from_the_base],
    ("biped", "whole_body"): [
        *EITHER,
        rotation_vector,
        w_last_and_floor_elsewhere,
        from_the_stance,
        breadth_first,
        right_side_first,
        knees_flipped,
    ],
    ("biped", "footed"): [millimetres, floor_elsewhere, left_for_right],
}
CASES = [(*kind, mistake) for kind, mistakes in MISTAKES.items() for mistake in mistakes]


@pytest.mark.parametrize(("build", "layout", "mistake"), CASES, ids=lambda value: getattr(value, "__name__", value))
def test_the_right_convention_is_named(recorded, read_clip, build, layout, mistake):
    rng = np.random.default_rng(CASES.index((build, layout, mistake)))
    motion, read_plan = humanoid.kick(int(rng.integers(100))), read_clip
    if build == "quadruped":
        motion, _, read_plan = recorded(int(rng.integers(2)))
    clean = read_plan(columns := getattr(motion, layout)())
    assert not clean.doubts
    wrong, keys = mistake(motion, columns, rng)
    _, setting = advice(read_plan, wrong)
    assert set(re.findall(r"(?:^{|, )(\w+):", setting)) == keys
    mended = read_plan(wrong, setting)
    assert not mended.doubts
    for name in ("com", "soles", "qpos"):  # the ground's height is found to a millimetre or two
        np.testing.assert_allclose(
            getattr(mended, name), getattr(clean, name), atol=3e-3 if "ground_z" in keys else 1e-5
        )


def test_arms_inside_the_body_tell_left_from_right_where_the_feet_cannot(read_clip):
    time = np.arange(26) / 50
    qpos = np.tile(humanoid.MODEL.key_qpos[0], (len(time), 1))
    qpos[:, 2] -= humanoid.clip_of(time, qpos).soles[0, 0, 2]
    still = humanoid.clip_of(time, qpos)
    assert not read_clip(still.whole_body()).doubts
    (doubt,) = read_clip(still.whole_body(np.roll(still.angles, 7, axis=1))).doubts
    assert "limbs are inside its body" in doubt and "{joint_order: mirrored}" in doubt


def test_what_the_user_states_is_believed(read_clip):
    clip = humanoid.kick(0)
    high = clip.whole_body() | {"base": clip.qpos[:, :3] + (0, 0, 0.5)}
    assert read_clip(high).doubts
    assert not read_clip(high, {"ground_z": 0}).doubts
    assert read_clip(high, {"ground_z": 0.5}).raised == pytest.approx(-0.5)
    swapped = clip.whole_body(np.roll(clip.angles, 7, axis=1))
    assert not read_clip(swapped, "{joint_order: null}").doubts


@pytest.mark.parametrize(
    ("pitch", "legs"),
    [(0.0, (-2.0, 0.3, 0)), (0.0, (0, 2.2, 0.5)), (-1.6, (-1.2, 1, 0)), (1.75, (0.2, 1.5, 0))],
    ids=["sits", "kneels", "on its back", "on its front"],
)
def test_a_humanoid_on_the_floor_gets_no_doubt(read_clip, pitch, legs):
    clip = humanoid.on_the_floor(pitch, legs)
    assert clip.soles[..., 2].min() > 0.05
    assert not read_clip(clip.whole_body()).doubts


def test_a_plan_that_walks_into_a_wall_gets_no_doubt(recorded):
    motion, robot, _ = recorded(1)
    face = motion.balls[0, :, 0].max() + 0.03
    drifting = motion.whole_body() | {"base": motion.qpos[:, :3] + np.outer(motion.time, (0.8, 0, 0))}
    wall = SpatialTerrain.from_profile(Terrain([-5, face, face, 5], [0, 0, 0.25, 0.25]))
    plan = read_plan_in_file(drifting, robot, wall).plan
    assert np.median(wall.clearance(plan.soles).min(axis=1)) < -0.1
    assert not plan.doubts


@pytest.mark.parametrize("fault", ["floats", "skids", "overreaches"])
def test_a_plan_that_is_wrong_in_its_own_right_gets_no_doubt(recorded, fault):
    motion, _, read_plan = recorded(1)
    drift = {"floats": np.outer(np.minimum(motion.time, 0.3), (0, 0, 0.4)), "skids": np.outer(motion.time, (0.3, 0, 0))}
    if fault in drift:
        columns = motion.whole_body() | {"base": motion.qpos[:, :3] + drift[fault]}
    else:
        columns = with_angles(motion.four_footed(), motion.rotation.as_euler("xyz"))
        columns["FL"] = columns["FL"] + np.outer(motion.time > 0.6, (0.3, 0.3, 0))
    assert not read_plan(columns).doubts


def test_feet_that_no_leg_could_reach_are_a_doubt(recorded):
    motion, _, read_plan = recorded(1)
    (doubt,) = read_plan(motion.four_footed(motion.balls + np.outer(motion.time, (2.5, 0, 0))[:, None])).doubts
    assert "out of any leg's reach" in doubt


@pytest.mark.parametrize("frame", ["trunk", "trunk.com"])
def test_the_link_that_is_the_base_is_named_in_the_plane_and_in_3d(tmp_path, frame):
    maker = makers.design(3)
    base, joints, _, balls = whole_body(maker, makers.mjcf(maker))
    trunk, text = maker.parts[0], makers.urdf(maker)
    if frame == "trunk":
        stand = f'<joint name="j" type="fixed"><parent link="footprint"/><child link="{trunk.name}"/>'
        stand += '<origin xyz="0 0 0.3"/></joint>'
        text = text.replace("</robot>", f'<link name="footprint"/>{stand}</robot>')
    else:
        trunk.com = (0.02, 0, 0.045)
        text = makers.urdf(maker)
        base[:, 0] += 0.02 * np.cos(0.1 * TIME) - 0.045 * np.sin(0.1 * TIME)
        base[:, 2] += 0.02 * np.sin(0.1 * TIME) + 0.045 * np.cos(0.1 * TIME)
    (urdf := tmp_path / "dog.urdf").write_text(text)
    base[:, 0] -= balls[:, :, 0].mean(axis=1)
    names = [f"base_{axis}" for axis in ("x", "y", "z", "qw", "qx", "qy", "qz")]
    file = save(
        tmp_path / "plan.csv",
        {"t": TIME} | dict(zip(names, base.T, strict=True)) | {f"q_{n}": v for n, v in joints.items()},
    )
    value = frame.replace("trunk", trunk.name)
    (doubt,) = read_plan_in_file(file, load_spatial_robot(urdf), SpatialTerrain.level()).plan.doubts
    assert doubt.endswith(f"{{base_frame: {value}}}'")
    assert read(file, load_robot(urdf)).info["doubts"][0].endswith(f"set planner.columns.base_frame={value}")
    assert "doubts" not in read(file, load_robot(urdf), {"base_frame": value}).info
