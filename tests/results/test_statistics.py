import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from harness.results.statistics import mcnemar, mean_and_error, quartiles, wilson


@pytest.mark.parametrize(("count", "total"), [(0, 1), (1, 1), (0, 20), (7, 20), (20, 20), (9_999, 10_000)])
def test_wilson_agrees_with_scipy(count, total):
    assert wilson(count, total) == pytest.approx(stats.binomtest(count, total).proportion_ci(method="wilson"))


def test_wilson_of_no_trials_says_nothing_and_of_too_many_is_refused():
    assert wilson(0, 0) == (0, 1)
    with pytest.raises(ValueError, match="not 3"):
        wilson(3, 2)


@pytest.mark.parametrize(("first", "second"), [(0, 1), (0, 6), (5, 5), (12, 3), (2_400, 2_600)])
def test_mcnemar_is_the_binomial_test_of_the_discordant_pairs(first, second):
    assert mcnemar(first, second) == pytest.approx(stats.binomtest(first, first + second).pvalue)


def test_mcnemar_with_no_disagreement():
    assert mcnemar(0, 0) == 1


def test_summaries_agree_with_numpy():
    values = np.random.default_rng(0).normal(size=10).tolist()
    assert mean_and_error(values) == pytest.approx((np.mean(values), stats.sem(values)))
    assert quartiles(values) == pytest.approx(np.quantile(values, [0.25, 0.5, 0.75]))
    assert mean_and_error([2.0]) == (2.0, None)
    assert quartiles([2.0]) == (2.0, 2.0, 2.0)


def test_the_module_is_light():
    code = "import sys, harness.results.statistics; sys.exit('mujoco' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
