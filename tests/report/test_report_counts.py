"""What is counted, and with what."""

import json
import shutil
from collections import Counter
from pathlib import Path

import pytest
from sample_trials import Limp, Stand, sample_trial, write_job

from harness import Perturb, run_trial
from harness.core import BadInput, Terrain, load_robot, make_task
from harness.report import animations, figures, tables
from harness.report.series import by_setting, make_cells, renamed, sweeps
from harness.results.collection import collect
from harness.results.trial_summary import TrialSummary


def cells_of(*folders):
    return make_cells(collect(folders).entries)


def series_of(*folders):
    return by_setting(cells_of(*folders)).series


def test_failed_missing_and_damaged_trials_stay_in_the_denominator(tmp_path):
    job = write_job(tmp_path / "job", ["success", "fall", "no_plan", "success"], expected=6)
    (job / "seed_3/result.json").write_text('{"format": 1, "plan')
    shutil.copytree(job / "seed_0", job / ".partial-seed_4-abc")
    write_job(tmp_path / "not_begun", [], level=1, expected=3)
    found = collect([tmp_path])
    begun, not_begun = make_cells(found.entries)
    assert (begun.planned(), begun.succeeded(), not_begun.succeeded()) == ((2, 6), (1, 6), (0, 3))
    assert len(found.problems) == 1 and "seed_3" in found.problems[0]
    assert found.repeats == 0


@pytest.mark.parametrize(
    "damage",
    [{"solve_time_s": "fast"}, {"seed": None}, {"cause": []}, {"audit": {"reach": 1}}, {"config": 3}, {"format": 2}],
)
def test_a_result_of_the_wrong_shape_is_named_and_counted_even_with_no_job_file(tmp_path, damage):
    job = write_job(tmp_path / "job", ["success", "success"])
    (job / "job.json").unlink()
    file = job / "seed_1/result.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | damage))
    found = collect([job])
    assert [entry.outcome for entry in found.entries] == ["success", "missing"]
    assert str(file) in found.problems[0]


def test_a_cut_rollout_and_a_bad_job_file_are_named_and_the_verdict_stands(tmp_path):
    job = write_job(tmp_path / "job", ["success"])
    (job / "job.json").write_text("[]")
    rollout = job / "seed_0/rollout.npz"
    rollout.write_bytes(rollout.read_bytes()[:500])
    found = collect([job])
    assert [entry.outcome for entry in found.entries] == ["success"]
    assert "job.json" in found.problems[0] and "rollout.npz" in found.problems[1]


def test_a_trial_given_twice_counts_once_and_a_second_run_fills_a_hole(tmp_path):
    first = write_job(tmp_path / "first", ["success"], expected=3)
    second = write_job(tmp_path / "second", ["fall", "success"])
    (first / "loop").symlink_to(first)
    found = collect([first, first / "seed_0", second, tmp_path])
    assert [entry.outcome for entry in found.entries] == ["success", "success", "missing"]
    assert found.repeats == 1
    assert "ended in fall" in found.problems[0]


def test_trials_from_python_are_told_apart_by_terrain_and_perturbation(tmp_path):
    sample_trial("fall").save(tmp_path / "step", figure=False)
    task = make_task(load_robot(), Terrain([0, 1], [0, 0]))
    run_trial(task, Stand(), Limp()).save(tmp_path / "flat", figure=False)
    run_trial(task, Stand(), Limp(), perturb=Perturb(payload_kg=2)).save(tmp_path / "laden", figure=False)
    shutil.copytree(tmp_path / "flat", tmp_path / "copy")
    counts = {series.label: len(series.entries) for series in series_of(tmp_path)}
    assert counts == {"Stand, perturb.payload_kg=0": 2, "Stand, perturb.payload_kg=2": 1}


def test_series_are_named_by_what_differs(tmp_path):
    write_job(tmp_path / "1", ["fall"], "a", "qp", settings={"planner.knots": 3})
    write_job(tmp_path / "2", ["fall"], "a", "qp", level=2, settings={"planner.knots": 3.0})
    write_job(tmp_path / "3", ["fall"], "a", "qp", settings={"planner.knots": 10})
    write_job(tmp_path / "4", ["fall"], "b", "pd", settings={"planner.knots": 7})
    write_job(tmp_path / "5", ["policy"], "none", "policy")
    series = series_of(tmp_path)
    assert {one.label: list(one.cells) for one in series} == {
        "a + qp, planner.knots=3": [0, 2],
        "a + qp, planner.knots=10": [0],
        "b + pd": [0],
        "no planner + policy": [0],
    }
    assert series[-1].cells[0].planned() is None
    assert [one.label for one in series_of(tmp_path / "5")] == ["no planner + policy"]
    assert [sweep.axis for sweep in sweeps(cells_of(tmp_path))] == ["level", "planner.knots"]


def test_a_file_that_changed_under_the_same_name_is_another_series(tmp_path):
    for digest in ("aaaaaaaaaaaa", "bbbbbbbbbbbb"):
        write_job(tmp_path / digest, ["fall"], settings={"robot.path": "my.xml", "robot.sha256": digest})
    assert [one.label for one in series_of(tmp_path)] == ["a, robot.sha256=aaaaaaaa", "a, robot.sha256=bbbbbbbb"]


def test_a_swept_number_is_the_axis(tmp_path):
    for friction, kinds in ((0.8, ["success", "success"]), (0.2, ["fall", "no_plan"]), (0.4, ["fall", "success"])):
        write_job(tmp_path / str(friction), kinds, settings={"perturb.friction": friction})
    (sweep,) = sweeps(cells_of(tmp_path))
    (plot,) = figures.success(sweep).axes
    planned, _, crossed = (bars.lines[0] for bars in plot.containers)
    assert (plot.get_xlabel(), list(plot.get_xticks())) == ("perturb.friction", [0.2, 0.4, 0.8])
    assert (list(planned.get_ydata()), list(crossed.get_ydata())) == ([50, 100, 100], [0, 50, 100])


def test_stage_bars_add_up_to_the_mean_solve_time(tmp_path):
    write_job(tmp_path / "1", ["fall"], solve_time_s=3.0, stage_times_s={"sample": 1.0, "solve": 2.0})
    write_job(tmp_path / "2", ["fall", "no_plan"], solve_time_s=5.0, stage_times_s={"sample": 5.0})
    plot = figures.solve_stages(by_setting(cells_of(tmp_path))).axes[0]
    assert [(bar.get_y(), bar.get_height()) for bar in plot.patches] == [(0, 3), (3, 1)]
    ((low, high),) = (segment[:, 1] for segment in plot.collections[0].get_segments())
    assert (low, high) == pytest.approx((3, 5))


def test_series_take_the_users_names_but_never_share_one(tmp_path):
    for planner in "ab":
        write_job(tmp_path / planner, ["fall"], planner)
    sweep = by_setting(cells_of(tmp_path))
    assert [one.label for one in renamed([sweep], {"b": "Ours"})[0].series] == ["a", "Ours"]
    with pytest.raises(BadInput, match=r"no series is called 'c'\. They are: a; b"):
        renamed([sweep], {"c": "Ours"})
    with pytest.raises(BadInput, match="a name of its own"):
        renamed([sweep], {"b": "a"})


def test_pairs_share_a_seed_and_a_world_and_a_seed_votes_once(tmp_path):
    for level in (0, 1):
        write_job(tmp_path / f"a{level}", ["success"] * 5, "a", level=level, solve_time_s=1.0)
        write_job(tmp_path / f"b{level}", ["fall"] * 3 + ["success"], "b", level=level, expected=5, solve_time_s=4.0)
    write_job(tmp_path / "icy", ["fall"], "c", settings={"perturb.friction": 0.1})
    overall, by_level = tables.paired(series_of(tmp_path))
    assert [row[2:] for row in overall.rows] == [["8", "2", "6", "0", "0", "0.25", "0.25"]]
    assert [row[2:9] for row in by_level.rows] == [[level, "4", "1", "3", "0", "0", "0.25"] for level in "01"]


def test_the_audit_and_the_rehearsal_are_set_against_what_happened(tmp_path):
    kinds = ["fall", "fall", "success", "plan_only"]
    write_job(tmp_path / "1", kinds, audit={"reach": {"ok": False}}, planner_info={"rehearsal_pass_rate": 0.5})
    write_job(tmp_path / "2", ["fall", "success", "stalled", "success"], level=1, audit={"reach": {"ok": True}})
    overall, by_check = tables.audit(series_of(tmp_path))
    assert overall.rows == [["a", (2, 3), (1, 4), (2, 3), (0, 3), (1, 3)]]
    assert by_check.rows == [["a", "reach", (2, 3), (1, 4)]]
    assert tables.rehearsal(by_setting(cells_of(tmp_path))).rows == [["a", "0", "50%", (1, 4), (0, 0), (1, 4), "0.250"]]


def test_the_sample_of_animations_puts_failures_first_and_reaches_every_config():
    entries = [
        TrialSummary(
            Path(), (("planner.name", name),), seed, "success" if seed % 2 else "fall", numbers={"rollout_time_s": 1}
        )
        for name in "abc"
        for seed in range(1000)
    ]
    chosen = animations.sample(entries)
    assert [entry.outcome for entry in chosen] == ["fall"] * 96 + ["success"] * 24
    assert set(Counter(entry.config for entry in chosen).values()) == {40}


def test_folders_without_trials_are_refused(tmp_path):
    job = write_job(tmp_path / "job", ["fall"])
    (tmp_path / "empty").mkdir()
    for name, message in (("nowhere", "does not exist"), ("empty", "no trials"), ("job/job.json", "not a folder")):
        with pytest.raises(BadInput, match=message):
            collect([job, tmp_path / name])
