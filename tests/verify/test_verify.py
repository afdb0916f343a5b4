"""Verdicts on plans, their witnesses in plain MuJoCo, and the two commands that store them."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace

import mujoco
import numpy as np
import pytest
from plan_samples import save, sway
from support import BOUNDING_POLICY, DATA, Constant, Given, Holds, edited, harness

from controllers.mpc import WholeBodyMPC
from controllers.policy import Policy
from controllers.qp import WholeBodyQP
from harness import Perturb, run_trial
from harness.core import BadInput, FootTrack, Plan, Terrain, make_task
from harness.core.reference import stay_put
from harness.judge.leaning import leanings
from harness.judge.question import PlanarQuestion
from harness.search.planar.problem import PlanarProblem
from harness.search.retries import Search
from harness.sim.simulation import Simulation
from harness.verify import verify_plan, verify_trial
from harness.verify.__main__ import main
from harness.verify.attempts import replay
from planners.file import PlanFile

SPEEDS, PEAKS = np.array([[28.47, 40], [18.31, 25.72]] * 2), np.array([36, 56] * 2)


def assert_replays(scene, motion):
    """In plain MuJoCo from the start, with the torques inside the motors' line."""
    model = mujoco.MjModel.from_xml_string(scene)
    data = mujoco.MjData(model)
    mujoco.mj_resetDataKeyframe(model, data, 0)
    for qpos, torque in zip(motion["qpos"], motion["ctrl"], strict=True):
        assert data.qpos == pytest.approx(qpos, abs=1e-9)
        share = ((SPEEDS[:, 1] - data.qvel[3:] * np.sign(torque)) / (SPEEDS[:, 1] - SPEEDS[:, 0])).clip(0, 1)
        assert (np.abs(torque) <= PEAKS * share + 1e-9).all()
        data.ctrl[:] = torque
        mujoco.mj_step(model, data, 2)


def contents(folder):
    return {file.relative_to(folder): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.fixture(scope="module")
def gallop(cheetah):
    """A second of the learned policy over a block, as a plan with a row every 10 ms and no joints."""
    task = make_task(cheetah, Terrain([0, 0.6, 0.6, 0.9, 0.9, 2.2], [0, 0, 0.1, 0.1, 0, 0]))
    rollout = run_trial(task, None, Policy(BOUNDING_POLICY)).rollout
    rows = slice(0, 501, 5)
    motion = cheetah.kinematics(rollout.qpos[rows], rollout.qvel[rows])
    forces, contact = (
        values[:505].reshape(101, 5, *values.shape[1:]) for values in (rollout.foot_force, rollout.foot_contact)
    )
    feet = {
        name: FootTrack(motion.balls[:, k] - (0, 0.015), forces.mean(axis=1)[:, k], contact.any(axis=1)[:, k])
        for k, name in enumerate(cheetah.feet)
    }
    return task, Plan(rollout.time[rows], motion.com, motion.pitch, motion.com_vel, motion.pitch_rate, feet)


@pytest.fixture(scope="module")
def standing(flat_task):
    return run_trial(flat_task, Given(stay_put(flat_task, 0.3)), WholeBodyQP())


def test_a_followed_trial_is_its_own_witness(main_trial):
    answer = verify_trial(main_trial)
    assert (answer.verdict, answer.route, answer.scene) == ("feasible", "rollout", main_trial.scene)
    assert answer.nearest["com_peak_error_m"] == pytest.approx(main_trial.result.com_peak_error_m)
    assert_replays(answer.scene, vars(answer.motion))


def test_a_search_finds_a_witness_where_the_trials_controller_fell(gallop):
    task, plan = gallop
    trial = run_trial(task, Given(plan), Constant(np.zeros(4)))
    assert (trial.result.outcome, trial.result.followed) == ("fall", False)
    answer = verify_trial(trial)
    assert (answer.verdict, answer.route) == ("feasible", "search")
    assert_replays(answer.scene, vars(answer.motion))
    com = task.robot.kinematics(answer.motion.qpos[::5]).com
    assert np.linalg.norm(com - plan.com, axis=1).max() < 0.0303
    assert not answer.motion.link_contact.any()


def test_a_run_in_another_world_is_no_witness(flat_task, flat_trial):
    """The verdict is for the nominal robot, which these torques were not meant for."""
    trial = run_trial(flat_task, Given(flat_trial.plan), WholeBodyQP(), perturb=Perturb(payload_kg=1.0))
    assert trial.result.followed
    assert verify_trial(trial, controllers=[]).verdict == "undecided"
    answer = verify_trial(trial)
    assert (answer.verdict, answer.route, answer.scene) == ("feasible", "search", flat_trial.scene)


def test_a_search_that_fails_or_lies_proves_nothing(gallop):
    class Boaster(Constant):
        def search(self, task, plan, effort):
            return np.full((10**4, 4), 1e3)

    answer = verify_plan(*gallop, controllers=[Constant(np.zeros(4)), Boaster(None)])
    assert answer.verdict == "undecided"
    assert answer.reason["when"] == answer.nearest["followed_until_s"] == answer.nearest["departure"]["when"] < 0.5
    assert_replays(answer.scene, vars(answer.motion))


def test_torques_that_stop_short_of_the_plans_end_are_no_witness(standing):
    longer = replace(standing, plan=edited(standing.plan, time=lambda time: 10 * time))
    answer = verify_trial(longer, controllers=[])
    assert (answer.verdict, answer.nearest["departure"]) == ("undecided", None)


def test_a_retry_goes_back_without_breaking_the_replay(flat_task):
    """The trunk is asked to nod faster than it can, which the plain controller does not survive."""

    time = np.linspace(0, 0.6, 61)
    nod = 0.33 * np.sin(np.pi * time / 0.6) ** 2 * np.sin(50 * time)
    plan = edited(stay_put(flat_task).resample(time), pitch=lambda _: nod, pitch_rate=lambda _: np.gradient(nod, time))
    question = PlanarQuestion.nominal(flat_task, plan)
    plain, keen = (Search(PlanarProblem(question, plan.duration), effort) for effort in (1.0, 600.0))
    before, after = replay(question, plain.torques()), replay(question, keen.torques())
    assert after.followed_until > before.followed_until
    assert np.array_equal(after.rollout.qpos, keen._simulation.rollout().qpos)


def test_a_refuted_plan_says_what_when_where_and_by_how_much(flat_task, flat_trial):
    plan = edited(flat_trial.plan, "front", position=lambda points: points + np.outer(points[:, 0] > 1, (0, 0.1)))
    answer = verify_plan(flat_task, plan)
    assert (answer.verdict, answer.route, answer.reason["unit"]) == ("infeasible", "refutation", "m")
    assert answer.reason["where"] > 1
    assert 0 < answer.reason["by"] < 0.1 - 0.0303
    assert 0 < answer.nearest["followed_until_s"] <= answer.reason["when"] + 0.2


def test_a_plan_from_a_file_starts_the_robot_at_its_first_row(flat_task, tmp_path):
    away = sway(**{name: sway()[name] + 0.5 for name in ("com_x", "front_x", "rear_x")})
    plan = PlanFile(save(tmp_path / "plan.csv", away)).plan(flat_task, None)
    answer = verify_plan(flat_task, plan)
    assert answer.verdict == "feasible"
    assert flat_task.robot.kinematics(answer.motion.qpos[0]).com == pytest.approx([0.68, 0.27], abs=1e-4)
    with pytest.raises(BadInput, match=r"begins 497 mm .* from the task's start.*verify_trial"):
        verify_plan(flat_task, replace(plan, info={}))


def test_stances_too_brief_to_check_are_named_and_the_rule_is_recorded(flat_task, standing):
    plan = stay_put(flat_task).resample(np.arange(31) * 0.01)
    for foot in plan.feet:
        plan = edited(plan, foot, contact=lambda flags: np.arange(len(flags)) % 2 == 0)
    answer = verify_plan(flat_task, plan)
    assert (answer.verdict, answer.rule) == ("feasible", 3)
    assert "100% of its stance time" in answer.reason["what"]
    assert "brief" not in verify_trial(standing).reason["what"]


def test_a_witness_that_leans_on_a_stop_says_so_and_a_search_takes_it_off(cheetah, flat_task):
    task = make_task(cheetah, flat_task.terrain, hip_height=0.401)  # the knees are all but at their stops

    class Locked(Holds):
        def act(self, state):
            return super().act(state) - np.array([0, 20, 0, 20])

    trial = run_trial(task, Given(stay_put(task, 0.3)), Locked())
    leaning = verify_trial(trial, controllers=[])
    assert leaning.verdict == "feasible"
    assert "knee leans on its stop with" in leaning.reason["what"]
    clean = verify_trial(trial, controllers=[WholeBodyMPC()])
    assert (clean.verdict, clean.route, clean.nearest["leanings"]) == ("feasible", "search", [])


def test_a_foot_pressed_on_a_wall_is_leaning(cheetah):
    task = make_task(cheetah, Terrain([0, 0.396, 0.396, 1], [0, 0, 0.02, 0.02]))
    for push, found in ((0.0, []), (1.0, ["wall"])):
        simulation, holds = Simulation(task), Holds((push, 0, 0, 0))
        holds.reset(task, None)
        while simulation.time < 0.2:
            simulation.advance(holds.act(simulation.measure()))
        assert [leaning.rule for leaning in leanings(simulation.model, simulation.rollout())] == found


def test_bad_input_is_named(flat_task, standing):
    with pytest.raises(BadInput, match="no plan"):
        verify_trial(replace(standing, plan=None))
    with pytest.raises(BadInput, match="effort"):
        verify_trial(standing, effort=0)
    with pytest.raises(BadInput, match="feet are front, not front, rear"):
        verify_plan(flat_task, replace(standing.plan, feet={"front": standing.plan.feet["front"]}))


def test_the_command_verifies_stored_trials_of_any_release_and_changes_nothing_else(standing, tmp_path, capsys):
    shutil.copytree(DATA / "format_1", tmp_path / "old" / "seed_0")
    for seed in (1, 2):
        standing.save(tmp_path / "job" / f"seed_{seed}", figure=False)
    replace(standing, plan=None, result=replace(standing.result, plan_duration_s=None)).save(
        tmp_path / "x", figure=False
    )
    (tmp_path / "job/seed_2/rollout.npz").write_bytes(b"torn")
    before = contents(tmp_path)

    done = subprocess.run([sys.executable, "-m", "harness.verify", "."], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2
    assert "seed_2 is damaged" in done.stderr
    assert "2 feasible, 0 infeasible, 0 undecided, 1 with no plan" in done.stdout
    after = contents(tmp_path)
    assert after.items() >= before.items()
    assert {file.name for file in after.keys() - before.keys()} == {"feasibility.json", "scene.xml", "witness.npz"}
    stored = tmp_path / "old/seed_0/verify"
    assert_replays((stored / "scene.xml").read_text(), dict(np.load(stored / "witness.npz")))

    shutil.rmtree(tmp_path / "job/seed_2")
    after = contents(tmp_path)
    assert main([str(tmp_path)]) == 0
    assert contents(tmp_path) == after
    assert main([str(tmp_path / "nowhere")]) == 2
    assert "does not exist" in capsys.readouterr().err


def test_more_effort_tries_an_undecided_plan_again(standing, tmp_path):
    standing.save(tmp_path / "trial", figure=False)
    verify_trial(replace(standing, rollout=None), controllers=[]).save(tmp_path / "trial")
    for arguments, verdict in (([], "undecided"), (["--effort", "1000"], "feasible")):
        assert main([str(tmp_path), *arguments]) == 0
        assert json.loads((tmp_path / "trial/verify/feasibility.json").read_text())["verdict"] == verdict
    assert not list(tmp_path.rglob(".partial*"))


def test_a_run_names_the_command_that_verifies_it_and_verify_true_resumes_it(tmp_path):
    arguments = "terrain=flat", "task.goal_x=0.7", "perturb.motor_scale=0", "figure=false", "hydra.run.dir=out"
    plain = harness(tmp_path, *arguments).stdout
    assert "followed  no" in plain
    assert "python -m harness.verify out/seed_0" in plain
    done = harness(tmp_path, *arguments, "verify=true")
    assert done.returncode == 0, done.stderr
    answers = dict(line.replace(":", " ").replace(",", " ").split()[:2] for line in done.stdout.splitlines()[1:5])
    assert answers == {"planned": "yes", "feasible": "yes", "followed": "no", "crossed": "no"}
    assert "controller or perturbation" in done.stdout
