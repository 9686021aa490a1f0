import pytest

from macsim.network.traffic import Poisson
from macsim.protocols.splitting.stack import Stack
from tests.simulation import CROWD, UNIT_PACKETS, measure, setup
from tests.validation.checks import CHECKS


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.what)
def test_agrees_with_its_reference(check):
    assert check.measure() == pytest.approx(check.expected, rel=check.tolerance)


@pytest.mark.parametrize(("branches", "limit"), [(2, 0.360177), (3, 0.401599)])
def test_the_stack_is_stable_just_below_its_limit_and_not_just_above(branches, limit):
    def overloaded(rate):
        network = setup(CROWD, 100_000, Poisson(rate), timing=UNIT_PACKETS)
        return measure(Stack(branches=branches), network)["overloaded"]

    assert (overloaded(limit - 0.015), overloaded(limit + 0.015)) == (0, 1)
