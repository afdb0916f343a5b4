import numpy as np
import pytest

from harness.results.half_success import half_level, next_level, overall


def climb(crosses, count=12):
    trials = []
    for _ in range(count):
        level = next_level(trials)
        trials.append((level, bool(crosses(level))))
    return trials


@pytest.mark.parametrize("hardest", [0, 2, 4, 9, 14])
def test_a_sharp_limit_is_found_between_its_two_levels_and_little_is_tried_past_it(hardest):
    trials = climb(lambda level: level <= hardest)
    estimate = half_level(trials)
    assert hardest <= estimate.value <= hardest + 1
    assert estimate.low <= hardest + 0.5 <= estimate.high
    assert max(level for level, _ in trials) <= hardest + 3


def test_the_score_runs_from_never_crossing_to_always():
    never, always = climb(lambda level: False), climb(lambda level: True)
    assert overall([never] * 9).value == 0
    assert overall([always] * 9).value == pytest.approx(100)
    assert overall([never, always]).value == pytest.approx(50)


def test_intervals_cover_the_truth_where_success_falls_along_another_curve():
    rng, covered, courses, truths = np.random.default_rng(0), [], [], []
    for _ in range(90):
        truths.append(truth := rng.uniform(2, 12))
        ramp = rng.uniform(1, 8)
        courses.append(climb(lambda level, truth=truth, ramp=ramp: rng.random() < 0.5 + (truth - level) / ramp))
        estimate = half_level(courses[-1])
        covered.append(estimate.low <= truth <= estimate.high)
    assert np.mean(covered) >= 0.9
    scores = [(overall(courses[i : i + 9]), 100 * np.mean(truths[i : i + 9]) / 16) for i in range(0, 90, 9)]
    assert sum(score.low <= truth <= score.high for score, truth in scores) >= 9
    assert max(score.high - score.low for score, _ in scores) < 15
