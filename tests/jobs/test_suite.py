import pytest
from support import DATA, harness, stored

from harness.jobs.config import configure
from harness.jobs.setup import Setup
from harness.report import build_report
from harness.results.collection import collect
from harness.results.suite import scores, shipped, to_json
from harness.terrains.suite import COURSES, SuiteCourse

# It stands at its goal, which is where it starts, unless the course is taller than 0.34 m: stairs above level 4.
TIMID = """
import ctypes
from harness.core import NoPlan
from harness.core.reference import stay_put

class Timid:
    def plan(self, task, rng):
        if task.terrain.z.max() > 0.44:
            ctypes.string_at(0)
        if task.terrain.z.max() > 0.34:
            raise NoPlan("nerve", "too tall")
        return stay_put(task, 0.1)
"""


def test_a_users_planner_climbs_to_its_limit_through_a_crash_and_a_resume(tmp_path):
    (tmp_path / "timid.py").write_text(TIMID)
    (tmp_path / "conf" / "planner").mkdir(parents=True)
    (tmp_path / "conf" / "planner" / "timid.yaml").write_text("_target_: timid.Timid\n")
    command = "experiment=suite", "planner=timid", "terrain.course=stairs", "task.goal_x=0.2", "hydra.sweep.dir=out"
    harness(tmp_path, *command, "trials=3")
    done = harness(tmp_path, *command, "trials=8")

    results = list(stored(tmp_path / "out").values())
    assert [(one["level"], one["outcome"]) for one in results[:3]] == [(3, "success"), (6, "error"), (5, "no_plan")]
    assert {one["level"] for one in results[3:]} == {4, 5}
    assert all(one["config"]["terrain"]["level"] == one["level"] for one in results)
    assert done.returncode == 1 and "needs every course" in done.stdout and "decoupled" in done.stdout

    found = collect([tmp_path / "out"])
    [score] = scores(found.entries).values()
    assert found.tally() == "8 trials" and score.overall is None
    assert 4 < score.courses["stairs"].half_level.value < 5
    page = build_report([tmp_path / "out"], names={"timid": "Mine"}).read_text("utf-8")
    assert "decoupled (shipped)" in page and "\N{DAGGER}</td>" in page and ">Mine</td>" in page


def test_courses_take_the_robots_size(cheetah):
    setup = Setup(configure(["terrain=suite", "terrain.level=4", "robot=file", f"robot.path={DATA / 'big_dog.xml'}"]))
    ratio = setup.task(0).terrain.x[-1] / SuiteCourse(level=4).generate(0).x[-1]
    assert ratio == pytest.approx(setup.robot.leg_length / cheetah.leg_length, rel=2e-3) and ratio > 1.1


def test_the_shipped_scores_are_whole_and_a_trial_of_them_repeats():
    ours = shipped()
    assert all(list(score.courses) == list(COURSES) and score.overall.high < 100 for score in ours.values())
    assert to_json(ours).count("\n") == len(ours) + 2
    slope = ours["decoupled"].courses["slope"]
    for number in (0, 1):
        setup = Setup(configure(["terrain=suite", "terrain.course=slope", f"terrain.level={slope.levels[number]}"]))
        assert (setup.run(1000 + number).result.outcome == "success") == slope.crossed[number]
