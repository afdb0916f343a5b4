"""What the manual shows can be imported, composed and run as it is printed. The walk-through has tests of its own."""

import re
import shlex
from pkgutil import resolve_name

import pytest
from support import ROOT, blocks

from controllers.qp import WholeBodyQP
from harness import Trial, run_trial
from harness.jobs.config import configure
from planners.decoupled import Decoupled

PAGES = ["README.md", *sorted(str(page.relative_to(ROOT)) for page in (ROOT / "docs").rglob("*.md"))]
USERS_OWN = "planner=mine"


def test_every_import_path_exists():
    text = "\n".join((ROOT / page).read_text(encoding="utf-8") for page in PAGES)
    paths = set(re.findall(r"(?<![\w/.-])(?:harness|planners|controllers|paper_studies)(?:\.\w+)+", text))
    paths = {path for path in paths if not path.endswith(".md")}
    assert len(paths) > 15
    for path in paths:
        resolve_name(path)


def test_every_command_for_one_job_makes_a_config():
    lines = [line for page in PAGES for block in blocks(page, "sh") for line in block.splitlines()]
    commands = [shlex.split(line, comments=True)[3:] for line in lines if line.startswith("python -m harness ")]
    jobs = [words for words in commands if not re.search(f"--help|^-m |experiment=|{USERS_OWN}", " ".join(words))]
    assert len(jobs) > 20
    for words in jobs:
        for part in configure(words).parts.values():
            if part.get("_target_"):
                resolve_name(part["_target_"])


def test_the_trial_from_python_is_saved(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(*blocks("docs/your-own.md", "python"), {})
    assert capsys.readouterr().out == "success\n"
    assert Trial.load("seed_0").result.followed


def test_the_planner_that_replans_is_asked_every_half_second(flat_task):
    exec(*blocks("docs/replanning.md", "python"), names := {"MyPlanner": Decoupled})
    replans = run_trial(flat_task, names["EveryHalfSecond"](), WholeBodyQP()).result.replans
    assert [call["when"] for call in replans["log"][:2]] == pytest.approx([0.5, 1.0], abs=0.005)
