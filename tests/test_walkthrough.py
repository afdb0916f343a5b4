"""The walk-through's commands, as they are printed."""

import csv
import re
import shlex
import shutil
import subprocess
import sys

from support import ROOT

COMMAND = [sys.executable, "-c", "from harness._command import main; exit(main())"]


def legged_harness(folder, *words):
    return subprocess.run([*COMMAND, *words], cwd=folder, capture_output=True, text=True, timeout=600)


def test_it_leads_to_a_verdict_a_margin_and_a_report(tmp_path):
    shutil.copytree(ROOT / "models", tmp_path / "models")
    printed = ""
    for block in re.findall(r"```sh\n(.*?)```", (ROOT / "docs/walkthrough.md").read_text(), re.DOTALL):
        command, *words = shlex.split(block.replace("\\\n", ""))
        done = legged_harness(tmp_path, *words)
        assert (command, done.returncode) == ("legged-harness", 0), done.stderr
        printed += done.stdout
    for line in ("in 3-D    yes", "feasible  yes", "margins   survives friction"):
        assert line in printed
    with (tmp_path / "outputs/report/trials.csv").open(encoding="utf-8-sig") as file:
        rows = {row["planner"]: row for row in csv.DictReader(file)}
    assert 0 < float(rows["file"]["margin_friction"]) < 0.8
    assert rows["decoupled"]["margin_friction"] == ""
    assert "Margins" in (tmp_path / "outputs/report/index.html").read_text()


def test_help_lists_the_settings_of_what_is_named(tmp_path):
    text = legged_harness(tmp_path, "planner=decoupled_paper", "--help").stdout
    assert re.search(r"planner\.swing_height=0\.04 +m over the ground", text)
    assert "planner.integrator=euler" in text
    assert "perturb.friction" not in text
    mistyped = legged_harness(tmp_path, "veiw")
    assert (mistyped.returncode, "view" in mistyped.stderr) == (2, True)
