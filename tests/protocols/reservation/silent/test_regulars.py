import random

import pytest

from macsim.protocols.reservation.silent.regulars import Regulars


def after(winners, size=500):
    regulars = Regulars(size)
    for winner in winners:
        regulars.count(winner)
    return regulars


@pytest.mark.parametrize(
    ("first", "fields"),
    [(1, (4, 1, 100)), (4, (496, 100, 1)), (200, (300, 100, 1))],
    ids=["within the cluster", "at its last", "far from it"],
)
def test_the_next_cluster_gets_narrow_windows_and_the_way_there_wide_ones(first, fields):
    assert after([0, 1, 2, 3, 4] * 4).keep_apart(first, 100) == fields


def test_regulars_that_wide_windows_part_anyway_change_nothing():
    assert after([0, 250] * 9).keep_apart(0, 100) == (0, 100, 100)


@pytest.mark.parametrize("size", [5, 50, 500])
def test_even_traffic_makes_no_regulars_and_ends_those_that_were(size):
    assert not after([3] * 100 + random.Random(1).choices(range(size), k=300), size).addresses
