"""The stored scores are still what the code gives. If one is not, run `python benchmarks/suite.py FOLDER NAME`."""

import pytest

from harness.jobs.config import configure
from harness.jobs.setup import Setup
from harness.results.suite import CourseResult, shipped
from harness.terrains.suite import TOP_LEVEL

FIRST_SEED = 1000
QUICK = 0.5  # s of planning, under which a planner is tried on three courses and not on one
LEEWAY = 3  # levels


def crosses(name, course, level, seed):
    overrides = [f"+entrant={name}", "terrain=suite", f"terrain.course={course}", f"terrain.level={level}"]
    return Setup(configure(overrides)).run(seed).result.outcome == "success"


def disagreements(name, course, stored):
    """Repeats the first stored success and the hardest stored failure, which are the quickest of their kinds.

    Another machine's rounding can reverse one trial, but does not move a planner's limit. So a trial that comes out the
    other way counts only if it also does so on two seeds, at a level where the stored outcome is much more likely.
    """
    trials = [(level, FIRST_SEED + i, crossed) for i, (level, crossed) in enumerate(stored.trials)]
    chosen = [trial for trial in trials if trial[2]][:1] + sorted(trial for trial in trials if not trial[2])[-1:]
    for level, seed, crossed in chosen:
        further = max(level - LEEWAY, 0) if crossed else min(level + LEEWAY, TOP_LEVEL)
        tries = (level, seed), (further, seed), (further, seed + 1)
        if all(crosses(name, course, *one) != crossed for one in tries):
            yield f"{name} {'no longer crosses' if crossed else 'now crosses'} {course} at level {level}, seed {seed}"


@pytest.mark.parametrize("name", shipped())
def test_a_planners_cheapest_stored_trials_repeat(name):
    score = shipped()[name]
    cheapest = sorted(score.courses, key=lambda course: score.courses[course].planning_s or 0)
    for course in cheapest[: 3 if (score.planning_s or 0) < QUICK else 1]:
        assert not list(disagreements(name, course, score.courses[course]))


def test_a_score_that_is_too_high_or_too_low_is_caught():
    [found] = disagreements("decoupled", "slope", CourseResult([12], [1], None, None))
    assert "no longer crosses" in found
    [found] = disagreements("decoupled", "slope", CourseResult([1], [0], None, None))
    assert "now crosses" in found
