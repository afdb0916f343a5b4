"""The files of a report, and its page in a real browser."""

import csv
import html
import json
import re
import shutil
import subprocess

import pytest
from sample_trials import write_job, write_verdict
from support import files_limited_to

from harness.report import build_report
from harness.report.__main__ import main

NAME = "<img src=x onerror=document.title='run'>$\\frac{$"
CAUSE = '=1+1 </script><script>document.title="run"</script> <!-- ,"\N{GREEK SMALL LETTER MU}"'
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
USER = """
const seen = { errors };
const rows = () => [...document.querySelectorAll("#trial-table tbody tr")];
const column = (i) => rows().map((row) => row.cells[i].textContent);
const set = (id, value) => { byId(id).value = value; byId(id).dispatchEvent(new Event("input")); };
function middleOfTrunk() {
  const { width, height } = byId("canvas"), pixels = byId("canvas").getContext("2d").getImageData(0, 0, width, height);
  let sum = 0, count = 0;
  for (let i = 0; i < pixels.data.length; i += 4) {
    if (pixels.data[i + 2] > pixels.data[i] + 80) { sum += Math.floor(i / 4 / width); count++; }
  }
  return sum / count;
}
seen.outcomes = column(4);
const seedHeading = document.querySelectorAll("#trial-table th")[3];
seedHeading.click(); seedHeading.click();
seen.firstPage = column(3);
byId("next").click();
seen.secondPage = column(3);
set("filter-outcome", "error");
seen.error = [column(1), column(5)];
set("filter-outcome", "");
set("filter-text", "NO PLANNER trunk");
seen.searched = column(4);
rows()[0].click();
set("scrubber", 0);
seen.standing = middleOfTrunk();
set("scrubber", byId("scrubber").max);
seen.fallen = middleOfTrunk();
seen.command = byId("command").textContent;
set("filter-text", "");
set("filter-outcome", "");
set("filter-whose", "controller");
rows().find((row) => row.cells[3].textContent === "1").click();
seen.caption = [...byId("player-answers").children].map((part) => part.textContent.split(/:| \\(/)[0]);
seen.witness = byId("verify-command").textContent;
set("filter-whose", "");
byId("filter-playable").click();
seen.stages = rows().map((row) => (row.click(), !byId("stage").hidden));
seen.title = document.title;
seen.images = [...document.images].map((image) => image.naturalWidth > 0);
seen.fetched = performance.getEntriesByType("resource").length;
document.body.textContent = "SEEN" + JSON.stringify(seen) + "SEEN";
"""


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
    assert "6 of 62 trials can be played here (5 of them failures)" in page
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


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium")
def test_the_page_sorts_filters_and_plays_in_a_browser(sweep, tmp_path):
    page = (sweep / "report/index.html").read_text("utf-8")
    page = page.replace("<body>", "<body><script>const errors = []; onerror = (text) => errors.push(text)</script>")
    (tmp_path / "page.html").write_text(page.replace("</body>", f"<script>onload = () => {{{USER}}}</script>"), "utf-8")
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server"]
    command = [BROWSER, "--headless", "--no-sandbox", "--disable-gpu", f"--user-data-dir={tmp_path / 'profile'}"]
    command += [*offline, "--dump-dom", (tmp_path / "page.html").as_uri()]
    output = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120).stdout
    seen = json.loads(html.unescape(re.search(r"SEEN(\{.*\})SEEN", output)[1]))

    assert (seen["errors"], seen["fetched"], seen["images"]) == ([], 0, [True] * 7)
    assert seen["title"].startswith("Trial report")
    assert "success" not in seen["outcomes"][:5] and seen["outcomes"][5] == "success"
    assert list(map(int, seen["firstPage"] + seen["secondPage"])) == [*range(59, -1, -1), 0, 0]
    assert seen["error"] == [[f"{NAME} + qp"], [CAUSE]]
    assert seen["searched"] == ["fall"]
    assert seen["fallen"] > seen["standing"] + 20  # pixels down the canvas
    assert seen["command"] == f"python -m harness.view '{sweep / 'policy 2/seed_0'}'"
    answers = {"Planned": "yes", "Feasible": "yes", "Followed": "no", "Crossed": "no", "Whose failure": "controller"}
    assert seen["caption"] == [text for pair in answers.items() for text in pair]
    assert seen["witness"] == f"python -m harness.view {sweep / '0/seed_1'} --witness"
    assert seen["stages"] == [True] * 6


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


@pytest.mark.parametrize("name", ["index.html", "trials.csv", "figures/success.pdf"])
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
