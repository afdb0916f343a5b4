"""Planned, feasible, followed and crossed in the report, for verified, unverified and older trials."""

import csv
import io
import json
import shutil

import numpy as np
import pytest
from sample_trials import as_first_released, sample_trial, write_job, write_verdict

from harness.report import answers, figures
from harness.report.series import by_setting, make_cells
from harness.report.spreadsheet import spreadsheet
from harness.results import followed_from_files
from harness.results.collection import collect


def sweep_of(found):
    return by_setting(make_cells(found.entries))


def rows_of(found):
    return list(csv.DictReader(io.StringIO(spreadsheet(sweep_of(found)).decode())))


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """Level 0 is verified in part, level 1 in full, and level 2 not at all."""
    root = tmp_path_factory.mktemp("mixed")
    write_job(root / "0", ["fall"] * 4 + ["success", "stalled", "no_plan"], expected=8)
    write_job(root / "1", ["success", "fall"], level=1)
    write_job(root / "2", ["success"], level=2)
    verdicts = {"0/seed_0": "feasible", "0/seed_1": "infeasible", "0/seed_2": "undecided"}
    for name, verdict in (verdicts | {"1/seed_0": "feasible", "1/seed_1": "infeasible"}).items():
        write_verdict(root / name, verdict)
    found = collect([root])
    assert found.problems == []
    return found


def test_an_open_verdict_counts_as_neither(mixed):
    assert {row[1]: row[2:] for row in answers.rates(sweep_of(mixed)).rows} == {
        "planned": [(6, 8), (2, 2), (1, 1)],
        "feasible": ["12 to 63%: 1/8, 4 open", (1, 2), "not verified"],
        "followed": [(2, 8), (1, 2), (1, 1)],
        "crossed": [(1, 8), (1, 2), (1, 1)],
        "infeasible": ["1", "1", "0"],
        "undecided": ["1", "0", "0"],
        "not verified": ["3", "0", "1"],
        "missing": ["1", "0", "0"],
    }
    (plot,) = figures.success(sweep_of(mixed)).axes
    assert np.array_equal(plot.containers[1].lines[0].get_ydata(), [np.nan, 50, np.nan], equal_nan=True)
    assert [list(line.get_ydata()) for line in plot.lines if line.get_alpha()] == [[12.5, 62.5]]


def test_failures_are_counted_by_whose_they_are(mixed):
    table = answers.failures(sweep_of(mixed))
    assert dict(zip(table.head[2:], map(int, table.rows[0][2:]), strict=True)) == {
        "Trials": 8,
        "No failure": 1,
        "Planner": 3,
        "Controller": 1,
        "Controller or perturbation": 0,
        "Open": 2,
        "Missing": 1,
    }


def test_the_csv_gives_the_answers_after_its_first_columns(mixed):
    rows = rows_of(mixed)
    names = ("planned", "feasible", "followed", "crossed", "verdict", "whose_failure")
    assert [",".join(row[name] for name in names) for row in rows[:8]] == [
        "1,1,0,0,feasible,controller",
        "1,0,0,0,infeasible,planner",
        "1,,0,0,undecided,open",
        "1,,0,0,not verified,open",
        "1,,1,1,not verified,none",
        "1,,1,0,not verified,planner",
        "0,,,0,,planner",
        "0,,,,,",
    ]
    assert float(rows[0]["departure_time_s"]) == sample_trial("fall").result.departure["when"]
    assert (rows[1]["verdict_reason"], rows[1]["verdict_x_m"]) == ("why it is infeasible", "0.5")
    assert list(rows[0]).index("feasible") == list(rows[0]).index("folder") + 1


@pytest.mark.parametrize("damage", [{"verdict": "maybe"}, {"reason": "text"}, {"reason": {"what": "", "when": "soon"}}])
def test_a_damaged_verdict_is_named_and_loses_no_trial(tmp_path, damage):
    job = write_job(tmp_path / "job", ["fall"])
    write_verdict(job / "seed_0", "feasible")
    file = job / "seed_0/verify/feasibility.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | damage))
    found = collect([job])
    assert [(entry.outcome, entry.verdict) for entry in found.entries] == [("fall", "not verified")]
    assert len(found.problems) == 1 and f"{job / 'seed_0'} counts as not verified" in found.problems[0]


def test_a_lost_witness_and_a_refuted_plan_that_was_followed_are_named(tmp_path):
    job = write_job(tmp_path / "job", ["fall", "success"])
    write_verdict(job / "seed_0", "feasible")
    write_verdict(job / "seed_1", "infeasible")
    (job / "seed_0/verify/witness.npz").write_bytes(b"PK")
    lost, contradiction = collect([job]).problems
    assert "seed_0 keeps its verdict" in lost and "witness.npz" in lost
    assert "seed_1 contradicts itself" in contradiction


def test_of_two_copies_the_verified_one_counts(tmp_path):
    shutil.copytree(write_job(tmp_path / "a", ["fall"]), tmp_path / "b")
    write_verdict(tmp_path / "b/seed_0", "feasible")
    assert [entry.verdict for entry in collect([tmp_path]).entries] == ["feasible"]


def test_followed_is_worked_out_for_all_older_trials_or_for_none(tmp_path, monkeypatch):
    job = write_job(tmp_path / "job", ["success", "fall", "no_plan", "fall"])
    recorded = rows_of(collect([job]))
    (as_first_released(job) / "seed_3/plan.csv").write_text("t\nnonsense")
    stored = {file: file.read_bytes() for file in job.rglob("*") if file.is_file()}
    found = collect([job])
    monkeypatch.setattr(followed_from_files, "MOST_BY_DEFAULT", 2)
    followed_from_files.work_out_followed(found)
    assert ["a", "followed", "not known"] in answers.rates(sweep_of(found)).rows

    followed_from_files.work_out_followed(found, however_many=True)
    rows = rows_of(found)
    assert [row.pop("followed_worked_out") for row in rows + recorded] == ["1", "1", "", "", "0", "0", "", "0"]
    assert rows[:3] == recorded[:3]
    assert (rows[3]["followed"], rows[3]["outcome"]) == ("", "fall") and "seed_3" in found.problems[0]
    assert {file: file.read_bytes() for file in job.rglob("*") if file.is_file()} == stored


def test_giving_up_on_the_way_is_not_counted_as_planned(tmp_path):
    refusal = {"what": "search: no way", "when": 0.2, "where": 0.2, "stage": "search"}
    strayed = {"rule": "com", "what": "off the plan", "when": 0.1, "where": 0.2}
    write_job(tmp_path / "0", ["stalled"], gave_up=refusal)
    write_job(tmp_path / "1", ["stalled"], level=1, gave_up=refusal, followed=False, departure=strayed)
    write_job(tmp_path / "2", ["success"], level=2)
    found = collect([tmp_path])
    rows = {row[1]: row[2:] for row in answers.rates(sweep_of(found)).rows}
    assert [rate.passed for rate in rows["planned"]] == [0, 0, 1]
    assert rows["gave up later"] == ["1", "1", "0"]
    assert [(row["planned"], row["gave_up"], row["no_plan_stage"], row["whose_failure"]) for row in rows_of(found)] == [
        ("0", "1", "search", "planner"),
        ("0", "1", "search", "open"),  # the robot had left its plan before the planner was asked
        ("1", "0", "", "none"),
    ]
