import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macsim.study.statistics import Estimate, estimate, relative_half_width, replications_needed


def runs(metric, values, **others):
    return [{metric: value, **others} for value in values]


def test_the_interval_is_students():
    found = estimate(runs("x", [1, 2, 3, 4, 5]), "x")
    assert found.mean == 3
    assert found.half_width == pytest.approx(2.776445 * (2.5 / 5) ** 0.5)


def test_values_that_do_not_exist_are_left_out_and_never_taken_for_zero():
    assert estimate(runs("x", [None, 4, float("nan")]), "x") == Estimate(4, None)
    assert estimate(runs("x", [None, None]), "x") == Estimate(None, None)
    assert estimate([{}, {"x": 2}, {"x": 2}], "x") == Estimate(2, 0)


def test_the_interval_covers_the_true_mean_19_times_in_20():
    samples = np.random.default_rng(1).normal(10, 3, (3000, 4)).tolist()
    found = (estimate(runs("x", sample), "x") for sample in samples)
    assert np.mean([abs(one.mean - 10) <= one.half_width for one in found]) == pytest.approx(0.95, abs=0.012)


def test_precision_ignores_the_delay_of_an_overloaded_case():
    assert relative_half_width(runs("delay_mean", [10, 30], throughput=0.5, overloaded=1)) == 0
    assert relative_half_width(runs("delay_mean", [10, 30], throughput=0.5, overloaded=0)) == pytest.approx(
        6.353102
    )


@given(st.lists(st.floats(0.01, 1), min_size=2, max_size=20), st.floats(0.001, 0.5))
def test_replications_grow_only_while_intervals_are_loose_and_at_most_double(values, precision):
    done = runs("throughput", values)
    needed = replications_needed(done, precision)
    assert len(done) <= needed <= 2 * len(done)
    assert (needed > len(done)) == (relative_half_width(done) > precision)
