"""A margin is checked by running the trial from the start, with the setting that it names."""

import json
from dataclasses import replace

import pytest
from support import Constant, Holds

from controllers.qp import WholeBodyQP
from harness import Perturb, Trial, run_trial
from harness.core import BadInput, make_task
from harness.results.feasibility import Feasibility
from harness.results.margins import SETTINGS, Margins
from harness.terrains import Flat
from harness.verify import find_margins, verify_trial
from harness.verify.__main__ import main
from planners.decoupled import Decoupled

NOISY = Perturb(velocity_noise=0.01, mass_scale=(0.9, 1.1), push_time_s=(0.2, 0.5))


@pytest.fixture(scope="module")
def task(cheetah):
    return make_task(cheetah, Flat().generate(0), goal_x=0.45)


def run(task, **changes):
    return run_trial(task, Decoupled(), WholeBodyQP(), seed=3, perturb=replace(NOISY, **changes))


def test_each_margin_repeats_from_its_setting_and_outlasts_verifying_again(task, tmp_path, capsys):
    folder = tmp_path / "seed_3"
    run(task).save(folder, figure=False)
    assert main([str(folder), "--margins"]) == 0
    printed = capsys.readouterr().out
    assert "margins: survives friction" in printed and "still follows its plan with friction" in printed
    found = json.loads((folder / "verify/margins.json").read_text())
    assert found["rollouts"] <= 75
    for name, setting in SETTINGS.items():
        assert run(task, **{setting: found[name]["survives"]}).result.outcome == "success", name
        if found[name]["fails"] is not None:
            assert run(task, **{setting: found[name]["fails"]}).result.outcome != "success", name
        follows = found["following"][name]
        assert run(task, **{setting: follows["survives"]}).result.followed, name
        assert follows["fails"] is None or not run(task, **{setting: follows["fails"]}).result.followed, name
    assert found["following"]["motor_scale"]["survives"] > found["motor_scale"]["survives"]
    assert sum(found[name]["fails"] is None for name in SETTINGS) <= 1
    assert found["push_backward"]["survives"] < 0 < found["push_forward"]["survives"]

    before = Margins.of(folder)
    verify_trial(Trial.load(folder)).save(folder, replace=True)
    assert Margins.of(folder) == before
    (folder / "verify/margins.json").write_text(json.dumps(found | {"friction": 3}))
    assert main([str(folder), "--margins"]) == 2
    assert "friction has no number" in capsys.readouterr().err


def test_a_push_that_is_drawn_for_after_the_plan_is_tried_within_it(task):
    trial = run(task, push_time_s=1.9, push_impulse=0.5)
    found = find_margins(trial, WholeBodyQP())
    assert found.push_time_s == pytest.approx((trial.plan.duration - 0.1) / 2, abs=1e-3)
    for edge in ("survives", "fails"):
        result = run(task, push_time_s=found.push_time_s, push_impulse=found.push_forward[edge]).result
        assert (result.outcome == "success") == (edge == "survives")


def test_a_stand_with_no_plan_has_margins_but_no_verdict(cheetah, tmp_path):
    task = make_task(cheetah, Flat().generate(0))
    task = replace(task, goal_x=float(cheetah.kinematics(task.start.qpos).com[0]))
    trial = run_trial(task, None, Holds(), perturb=Perturb(push_time_s=0.1))
    trial.save(tmp_path / "stand", figure=False)
    find_margins(trial, Holds()).save(tmp_path / "stand")
    assert Margins.of(tmp_path / "stand").softer_contacts == "success"
    assert Margins.of(tmp_path / "stand").following is None
    assert Feasibility.of(tmp_path / "stand") is None

    with pytest.raises(BadInput, match="run again as it stands, it ends in fall"):
        find_margins(trial, Constant([0.0] * 4))
    with pytest.raises(BadInput, match=r"find_margins\(trial, controller\)"):
        find_margins(trial)
    with pytest.raises(BadInput, match="only a success"):
        find_margins(replace(trial, result=replace(trial.result, outcome="fall")))
