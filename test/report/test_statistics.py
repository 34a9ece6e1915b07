"""Confidence intervals, against SciPy's where it has them."""

import pytest
from scipy import stats

from bphto_planner.report.statistics import estimates


def runs(values):
    return {seed: {"figure": value} for seed, value in enumerate(values)}


def test_a_share_has_wilsons_interval():
    (found,) = estimates({"one": runs([True] * 3 + [False] * 47)}, "one")
    expected = stats.binomtest(3, 50).proportion_ci(method="wilson")
    assert found.value[1:4] == pytest.approx((0.06, *expected))
    assert found.difference is None


def test_only_the_seeds_that_both_have_are_paired():
    _, found = estimates({"one": runs([1.0, None, 3.0, 9.0]), "two": runs([2.0, 50.0, 6.0])}, "one")
    assert (found.value.runs, found.difference.runs, found.difference.mean) == (3, 2, 2.0)


@pytest.mark.parametrize("theirs", [[False, False], [True, False], [True, True]])
def test_a_difference_of_shares_is_possible_and_never_certain(theirs):
    _, found = estimates({"one": runs([False, False]), "two": runs(theirs)}, "one")
    _, mean, low, high, _ = found.difference
    assert -1 <= low < mean <= high <= 1
    assert (mean, high - low > 0.5) == (sum(theirs) / 2, True)
