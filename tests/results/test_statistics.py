import pytest

from harness.results.statistics import mcnemar, mean_and_error, quartiles, wilson


@pytest.mark.parametrize(("count", "total", "interval"), [(81, 263, (0.2553, 0.3662)), (0, 20, (0, 0.1611))])
def test_wilson_gives_the_intervals_of_newcombe_1998(count, total, interval):
    assert wilson(count, total) == pytest.approx(interval, abs=5e-5)


def test_wilson_of_no_trials_says_nothing():
    assert wilson(0, 0) == (0, 1)


@pytest.mark.parametrize(("first", "second", "p"), [(0, 0, 1), (5, 5, 1), (0, 6, 2 / 64), (5, 1, 2 * 7 / 64)])
def test_mcnemar_is_the_chance_of_so_uneven_a_toss_of_coins(first, second, p):
    assert mcnemar(first, second) == pytest.approx(p)


def test_summaries_of_one_value_and_of_several():
    assert mean_and_error([1.0, 3.0]) == pytest.approx((2, 1))
    assert quartiles([0.0, 4.0, 8.0]) == (2, 4, 6)
    assert mean_and_error([2.0]) == (2.0, None)
    assert quartiles([2.0]) == (2.0, 2.0, 2.0)
