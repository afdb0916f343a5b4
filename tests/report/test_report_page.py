"""The files of a report."""

import csv
import json
import shutil

import pytest
from sample_trials import write_job, write_verdict
from support import files_limited_to

from harness.report import build_report
from harness.report.__main__ import main

NAME = "<img src=x onerror=document.title='run'>$\\frac{$"
CAUSE = '=1+1 </script><script>document.title="run"</script> <!-- ,"\N{GREEK SMALL LETTER MU}"'


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    root = tmp_path_factory.mktemp("sweep")
    write_job(root / "0", ["success", "fall", "stalled", "no_plan", "success"], expected=60)
    write_job(root / "1", ["plan_only"], NAME, level=1, cause={"what": CAUSE, "when": None, "where": None})
    write_job(root / "policy 2", ["policy"], "none", "policy")
    (root / "0/seed_4/plan.csv").write_text("t\nnonsense")
    write_verdict(root / "0/seed_1", "feasible")
    assert build_report([root]) == root / "report/index.html"
    return root


def test_the_figures_come_as_png_and_pdf(sweep):
    files = {file.name: file.read_bytes()[:4] for file in (sweep / "report/figures").iterdir()}
    kinds = {"png": b"\x89PNG", "pdf": b"%PDF"}
    names = ("success", "whose_failure", "solve_time", "solve_stages", "motion", "outcomes", "audit")
    assert files == {f"{name}.{kind}": start for name in names for kind, start in kinds.items()}


def test_the_page_states_rates_damage_and_its_sample(sweep):
    page = (sweep / "report/index.html").read_text("utf-8")
    assert "<b>3%</b> <small>2/60 [1, 11]</small>" in page
    assert "seed_4 is counted, but cannot be played" in page
    assert "5 of 62 trials can be played here (4 of them failures)" in page
    assert "Plans not verified: 4." in page and f"python -m harness.verify {sweep}<" in page
    assert "<img src=x" not in page and page.count("</script>") == 2


def test_the_csv_has_every_trial_and_no_formula(sweep):
    with (sweep / "report/trials.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = {(row["planner"], int(row["seed"])): row for row in csv.DictReader(file)}
    assert len(rows) == 62
    assert rows[NAME, 0]["cause"] == "'" + CAUSE
    assert [rows[key]["planned"] for key in (("a", 0), ("a", 3), ("none", 0))] == ["1", "0", ""]
    assert (rows["a", 59]["outcome"], rows["a", 3]["no_plan_stage"]) == ("missing", "sampling")
    stored = json.loads((sweep / "0/seed_1/result.json").read_text())
    assert all(float(rows["a", 1][name]) == stored[name] for name in ("com_rmse_m", "distance_m"))


def test_the_latex_table_has_the_rates_and_keeps_names_as_text(sweep):
    lines = (sweep / "report/table.tex").read_text("utf-8").splitlines()
    head, *rows = (line.strip().removesuffix(r" \\").split(" & ") for line in lines if " & " in line)
    rows = {row[0]: dict(zip(head, row, strict=True)) for row in rows}
    assert [rows["a + qp"][name] for name in ("Level", "Crossed", "Feasible")] == ["0", "2/60 [1, 11]", "1--4/60"]
    assert rows["no planner + policy"]["Planned"] == "--"
    assert any(name.endswith(r"\textgreater{}\$\textbackslash{}frac\{\$ + qp") for name in rows)
    assert r"  \begin{tabular}{llrrrrrr}" in lines


def test_a_command_is_offered_only_for_a_folder_that_has_something_to_do(tmp_path):
    done, open_ = (write_job(tmp_path / name, ["success"], name) for name in ("done", "open"))
    write_verdict(done / "seed_0", "feasible")
    page = build_report([done, open_]).read_text("utf-8")
    assert f"harness.verify {open_}<" in page and f"harness.verify {done}<" not in page


def test_a_sweep_that_has_not_begun_replaces_an_earlier_report(sweep, tmp_path, capsys):
    out = shutil.copytree(sweep / "report", tmp_path / "out")
    (out / "figures/mine.png").write_text("kept")
    job = write_job(tmp_path / "job", [], level=None, expected=3)
    assert main([str(job), "--out", str(out)]) == 0
    assert capsys.readouterr().out == f"3 trials, of which 3 missing or unreadable\n{out / 'index.html'}\n"
    assert {file.stem for file in (out / "figures").iterdir()} == {"success", "outcomes", "mine"}


def test_a_full_disk_leaves_the_earlier_report_as_it_was(sweep, tmp_path, capsys):
    def contents():
        return {file: file.is_file() and file.read_bytes() for file in out.rglob("*")}

    out = shutil.copytree(sweep / "report", tmp_path / "out")
    job, before = write_job(tmp_path / "job", [], level=None, expected=3), contents()
    with files_limited_to(10_000):  # the table fits, and the rest does not
        assert main([str(job), "--out", str(out)]) == 2
    assert "File too large" in capsys.readouterr().err
    assert contents() == before


@pytest.mark.parametrize("name", ["index.html", "trials.csv", "table.tex", "figures/success.pdf"])
def test_a_users_own_file_is_never_replaced(sweep, tmp_path, capsys, name):
    (tmp_path / "figures").mkdir()
    (tmp_path / name).write_text("mine")
    assert main([str(sweep), "--out", str(tmp_path)]) == 2
    assert name in capsys.readouterr().err
    assert (tmp_path / name).read_text() == "mine"


def test_bad_input_gets_one_message(sweep, tmp_path, capsys):
    assert main([str(tmp_path / "nowhere")]) == 2
    assert main([str(sweep), "--out", str(sweep / "0/job.json/under")]) == 2
    absent, unwritable = capsys.readouterr().err.splitlines()
    assert "does not exist" in absent and "cannot write" in unwritable
