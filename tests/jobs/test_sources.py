"""A user's own code counts as part of the config."""

import json
import sys
from dataclasses import replace

import pytest

from harness.core import BadInput
from harness.jobs.config import configure
from harness.jobs.folders import Booking, claim
from harness.jobs.setup import Setup
from harness.jobs.worker_tasks import WorkerTasks
from harness.report.series import by_setting, make_cells
from harness.results.collection import collect
from harness.results.source_digest import source_digest

FILES = {
    "own_planner.py": """
import numpy
from harness.core import NoPlan

class Mine:
    def plan(self, task, rng):
        from own_tools.gait import WHY
        raise NoPlan("search", WHY)
""",
    "own_tools/__init__.py": "",
    "own_tools/gait.py": "from .deep import words\nWHY = words.WHY\n",
    "own_tools/deep/words.py": "import own_planner\nWHY = 'tired'\n",
    "own_tools/unused.py": "",
    "scripts/own_policy.py": "import own_planner\n",
}


@pytest.fixture(autouse=True)
def own_code(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield
    for name in [name for name in sys.modules if name.startswith(("own_planner", "own_tools"))]:
        del sys.modules[name]


@pytest.fixture(scope="module")
def job():
    return configure(["planner._target_=own_planner.Mine", "figure=false"])


def edit(name):
    with open(name, "a") as file:
        file.write("CHANGED = True\n")


def book(job, folder, level=1):
    job = replace(job, parts=job.parts | {"terrain": job.parts["terrain"] | {"level": level}})
    return Booking(job, Setup(job).config, folder / str(level))


def run(booking, seed):
    WorkerTasks(lambda phase: None).trial(booking.job, seed, booking.folder / f"seed_{seed}")


def series(folder):
    return by_setting(make_cells(collect([folder]).entries)).series


@pytest.mark.parametrize(
    "part",
    [
        {"_target_": "own_planner.Mine"},
        {"_target_": "planners.decoupled.Decoupled", "inner": {"_target_": "own_planner:Mine"}},
        {"_target_": "controllers.policy.Policy", "path": "own_planner:act"},
        {"_target_": "controllers.policy.Policy", "path": "scripts/own_policy.py:act"},
    ],
)
def test_the_digest_follows_imports_and_nothing_else(part):
    digests = [source_digest(part)]
    for name in ("own_tools/unused.py", "own_planner.py", "own_tools/__init__.py", "own_tools/deep/words.py"):
        edit(name)
        digests.append(source_digest(part))
    assert digests[0] == digests[1]
    assert len(set(digests)) == 4


@pytest.mark.parametrize("target", ["planners.decoupled.Decoupled", "harness.Perturb", "numpy.ones", "json.loads"])
def test_our_own_and_installed_code_has_no_digest(target):
    assert source_digest({"_target_": target}) is None


def test_trials_from_before_and_after_an_edit_are_never_pooled(job, tmp_path):
    old = book(job, tmp_path / "out/old")
    assert claim(old.folder, [old]) == []
    run(old, 0)
    edit("own_tools/gait.py")
    with pytest.raises(BadInput, match="planner's source code was edited while the command ran"):
        run(old, 1)
    with pytest.raises(BadInput, match="planner's source code, or a module that it imports, has changed"):
        claim(old.folder, [book(job, tmp_path / "out/old")])
    new = book(job, tmp_path / "out/new")
    claim(new.folder, [new])
    run(new, 0)
    assert ["planner.source_sha256=" in one.label for one in series(tmp_path / "out")] == [True, True]


def test_a_sweep_that_recorded_no_digest_resumes_as_one_series(job, tmp_path):
    root = tmp_path / "out"
    first, added = book(job, root), book(job, root, level=2)
    planner = {key: value for key, value in first.config["planner"].items() if key != "source_sha256"}
    first.folder.mkdir(parents=True)
    manifest = {"format": 1, "config": first.config | {"planner": planner}, "seeds": [0, 1]}
    (first.folder / "job.json").write_text(json.dumps(manifest))
    assert claim(root, [first, added]) == claim(root, [first, added]) == ["planner"]
    run(first, 0)
    run(added, 0)
    assert [result.config["planner"] for result in first.results() + added.results()] == [planner] * 2
    assert [len(one.entries) for one in series(root)] == [3]
    edit("own_planner.py")
    with pytest.raises(BadInput, match="source code"):
        claim(root, [book(job, root), book(job, root, level=2)])
