import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macsim.study.statistics import Estimate, estimate, replications_needed


def test_the_interval_is_students():
    found = estimate([1, 2, 3, 4, 5])
    assert found.mean == 3
    assert found.half_width == pytest.approx(2.776445 * (2.5 / 5) ** 0.5)


def test_values_that_do_not_exist_are_left_out_and_never_taken_for_zero():
    assert estimate([None, 4, float("nan")]) == Estimate(4, None)
    assert estimate([None, None]) == Estimate(None, None)
    assert estimate([None, 2, 2]) == Estimate(2, 0)


def test_the_interval_covers_the_true_mean_19_times_in_20():
    samples = np.random.default_rng(1).normal(10, 3, (3000, 4)).tolist()
    found = (estimate(sample) for sample in samples)
    assert np.mean([abs(one.mean - 10) <= one.half_width for one in found]) == pytest.approx(0.95, abs=0.012)


@given(st.integers(2, 100), st.floats(0, 1), st.floats(0.001, 0.5))
def test_replications_grow_only_while_intervals_are_loose_and_at_most_double(done, reached, precision):
    needed = replications_needed(done, reached, precision)
    assert done <= needed <= 2 * done
    assert (needed > done) == (reached > precision)
