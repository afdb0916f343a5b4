"""Ordinary quirks of a plan file are taken in stride and noted. Implausible readings are refused or pointed out."""

import numpy as np
import pytest
from plan_samples import LEVEL, TIME, assert_is_sway, read, said, save, sway

from controllers.qp import WholeBodyQP
from harness import run_trial
from harness.core import BadInput, Terrain, make_task
from harness.formats.plan_columns import plan_columns
from harness.jobs.config import configure
from harness.jobs.setup import Setup
from planners.file import PlanFile

FORCES = {"front_fx": 0, "front_fz": 42, "rear_fx": 0, "rear_fz": 45}
HEIGHTS = ("com_z", "front_z", "rear_z")


@pytest.fixture
def file(tmp_path):
    return tmp_path / "plan.csv"


def run(robot, file, goal_x=0.22):
    return run_trial(make_task(robot, LEVEL, goal_x=goal_x), PlanFile(file), WholeBodyQP()).result


def test_feet_at_the_balls_centres_stand(cheetah, file):
    assert_is_sway(read(save(file, sway(front_z=0.015, rear_z=0.015)), cheetah))
    result = run(cheetah, file)
    assert result.outcome == "success"
    assert any("taken as the balls' centres" in note for note in result.notes)


@pytest.mark.parametrize(("height", "words"), [(0.004, "lowered by 4.0 mm"), (-0.008, "raised by 8.0 mm")])
def test_a_plan_a_little_off_the_ground_is_moved_onto_it(cheetah, file, height, words):
    plan = read(save(file, sway(**{name: sway()[name] + height for name in HEIGHTS})), cheetah)
    assert_is_sway(plan)
    assert words in said(plan)


def test_a_first_row_alone_in_the_ground_moves_nothing_else(cheetah, file):
    plan = read(save(file, sway(front_z=-0.007 * (TIME == 0))), cheetah)
    assert_is_sway(plan)
    assert "7.0 mm in the ground" in said(plan)


def test_a_raised_foot_stands_only_if_the_body_needs_it(cheetah, file):
    raised = 0.03 * (TIME > 0.3)
    needed = read(save(file, sway(front_z=raised)), cheetah)
    assert needed.feet["front"].contact[TIME > 0.3].all()
    assert "to +30 mm above the terrain" in said(needed)
    balanced = read(save(file, sway(front_z=raised, com_x=0.0, com_z=0.27, pitch=0)), cheetah)
    assert not balanced.feet["front"].contact[TIME > 0.3].any()


def test_a_last_row_without_forces_holds_the_robot_still(cheetah, file):
    columns = sway(**FORCES)
    plan = read(save(file, columns | {name: [*columns[name][:-1], ""] for name in FORCES}), cheetah)
    assert plan.feet["front"].force[-2] == pytest.approx([0, 42])
    assert plan.feet["front"].force[-1] == pytest.approx([0, cheetah.weight * 0.22 / 0.38], abs=0.1)
    with pytest.raises(BadInput, match="line 2: front_fz is empty"):
        read(save(file, columns | {"front_fz": ["", *columns["front_fz"][1:]]}), cheetah)


def test_a_repeated_time_keeps_the_next_phase(cheetah, file):
    columns = {name: np.insert(values, 10, values[10]) for name, values in sway(**FORCES).items()}
    columns["front_fz"][10] = 0
    plan = read(save(file, columns), cheetah)
    assert_is_sway(plan)
    assert (plan.feet["front"].force[:, 1] == 42).all()
    assert "repeats at t = 0.5 s" in said(plan)
    columns["com_x"][10] += 0.05
    with pytest.raises(BadInput, match=r"line 13: t must rise, but stays the same while com_x changes by 0\.05"):
        read(save(file, columns), cheetah)


def test_columns_that_are_not_used_are_named(cheetah, file):
    plan = read(save(file, sway(front_force_z=44, cost=1)), cheetah)
    assert "Ignored: front_force_z (to use it, name it front_fz), cost" in said(plan)


@pytest.mark.parametrize(
    ("scales", "words", "units"),
    [
        ({"t": 1e3}, r"lasts 1000 s.*`t \(ms\)`.*units\.time=ms", {"time": "ms"}),
        ({"t": 1e9}, r"lasts 1e\+09 s.*units\.time=ns", {"time": "ns"}),
        ({"pitch": 180 / np.pi}, r"pitch reaches 5\.7.*units\.angle=deg", {"angle": "deg"}),
        (dict.fromkeys(("com_x", "com_z", "front_x"), 1e3), r"units\.length=mm", {"length": "mm"}),
        (dict.fromkeys(("com_x", "com_z", "front_x"), 1e2), r"units\.length=cm", {"length": "cm"}),
    ],
)
def test_a_wrong_unit_is_refused_with_the_setting_that_mends_it(cheetah, file, scales, words, units):
    save(file, sway(**{name: sway()[name] * scale for name, scale in scales.items()}))
    with pytest.raises(BadInput, match=words):
        read(file, cheetah)
    assert_is_sway(read(file, cheetah, {"units": units}))


def test_a_time_that_counts_rows_needs_their_spacing(cheetah, file):
    columns = {name: np.tile(values, 2) for name, values in sway().items()} | {"t": np.arange(42)}
    assert "planner.columns.dt" in said(read(save(file, columns), cheetah))
    assert read(file, cheetah, {"dt": 0.01}).duration == pytest.approx(0.41)


def test_a_slow_plan_is_read_if_its_seconds_are_stated(cheetah, file):
    assert read(save(file, sway(t=100 * TIME)), cheetah, {"t": "t (s)"}).duration == 100


def test_a_slow_plan_that_could_be_true_is_not_refused(cheetah, file):
    assert read(save(file, sway(t=100 * TIME)), cheetah).duration == 100


def test_feet_that_pass_each_other_are_no_sign_of_degrees(cheetah, file):
    crossing = np.sin(np.pi * TIME) ** 2
    columns = sway(pitch=-0.2 * crossing, front_x=0.38 - 0.19 * crossing, rear_x=0.19 * crossing, rear_z=0.1 * crossing)
    assert "degrees" not in said(read(save(file, columns), cheetah))


@pytest.mark.parametrize("names", [["front_contact"], ["com_vx", "pitch_rate"], ["front_fx"], list(FORCES)])
def test_an_empty_column_that_is_optional_is_left_out(cheetah, file, names):
    columns = sway(**FORCES, rear_contact=1) | {name: [""] * len(TIME) for name in names}
    assert_is_sway(plan := read(save(file, columns), cheetah))
    assert f"{names[0]} (empty)" in said(plan)
    with pytest.raises(BadInput, match="com_z is empty, here and in every other row"):
        read(save(file, columns | {"com_z": [""] * len(TIME)}), cheetah)


@pytest.mark.parametrize(
    ("true", "false", "encoding"),
    [
        ("WAHR", "FALSCH", "utf-8"),
        ("Vrai", "Faux", "utf-8"),
        ("PRAWDA", "FAŁSZ", "cp1250"),
        ("ИСТИНА", "ЛОЖЬ", "cp1251"),
    ],
)
def test_flags_in_other_languages(cheetah, file, true, false, encoding):
    save(file, sway() | {"front_contact": np.where(TIME < 0.5, true, false)})
    file.write_bytes(file.read_text().encode(encoding))
    assert read(file, cheetah).feet["front"].contact.tolist() == (TIME < 0.5).tolist()


def test_the_other_sign_of_pitch_is_pointed_out(cheetah, file):
    step = Terrain([-1, 0.2, 0.2, 2], [0, 0, 0.12, 0.12])
    columns = sway(front_z=0.12, com_z=0.32, pitch=-0.25 - 0.1 * TIME, pitch_rate=-0.1)
    assert "better with the opposite sign of pitch" in said(read(save(file, columns), cheetah, terrain=step))
    assert "planner.columns.pitch=-pitch" in said(read(file, cheetah, terrain=step))
    mended = read(file, cheetah, {"pitch": "-pitch"}, step)
    assert (mended.pitch[0], mended.pitch_rate[0]) == (0.25, 0.1)
    assert "opposite" not in said(mended)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (FORCES | {"front_fz": 21, "rear_fz": 22}, "forces carry 4.38 kg"),
        (dict.fromkeys(FORCES, 0), "every force in the file is zero"),
        ({"pitch_rate": np.degrees(0.1)}, "pitch_rate is not the rate"),
    ],
)
def test_columns_that_contradict_the_motion_are_pointed_out(cheetah, file, changes, words):
    assert words in said(read(save(file, sway(**changes)), cheetah))


def test_a_sound_plan_raises_no_doubt(main_task, main_trial, file):
    columns = plan_columns(main_trial.plan, main_task.robot)
    account, _ = read(save(file, columns), main_task.robot, terrain=main_task.terrain).info["notes"]
    assert f"{main_trial.plan.duration:.4g} s, from x = 0.183 to 2.0" in account


def test_a_stall_for_want_of_a_goal_says_so(cheetah, file):
    result = run(cheetah, save(file, sway()), goal_x=1.0)
    assert result.outcome == "stalled"
    assert "set task.goal_x=plan" in result.cause["what"]


def test_the_goal_can_be_the_plans_end(file):
    save(file, sway())
    assert Setup(configure(["planner=file", f"planner.path={file}", "task.goal_x=plan"])).task(
        0
    ).goal_x == pytest.approx(0.22)
    with pytest.raises(BadInput, match="as with planner=file"):
        Setup(configure(["task.goal_x=plan"]))
