import pytest

from macsim.network.traffic import Poisson
from macsim.protocols.splitting.stack import Stack
from tests.simulation import CROWD, UNIT_PACKETS, measure, setup
from tests.validation.checks import CHECKS, tdma_passes_too
from tests.validation.measuring import Check, mean_of
from tests.validation.mutations import MUTATIONS, ROOT

MANUAL = (ROOT / "docs/reference/checks.md").read_text(encoding="utf-8").splitlines()


@pytest.mark.parametrize("check", [check for check in CHECKS if not check.long], ids=lambda check: check.what)
def test_agrees_with_its_reference(check):
    value = check.measure()
    assert value == pytest.approx(check.reference(), rel=check.tolerance)
    [published] = (row.split(" | ")[3] for row in MANUAL if row.startswith(f"| {check.what} |"))
    assert float(published) == pytest.approx(value, rel=check.tolerance / 2)


def test_the_manual_has_a_row_for_each_check():
    assert [one.what for one in CHECKS if not any(row.startswith(f"| {one.what} |") for row in MANUAL)] == []


def test_a_row_that_any_protocol_passes_would_be_noticed():
    carried = mean_of(1, "throughput", Stack(), setup(5, 20_000, Poisson(0.05)))
    assert tdma_passes_too(Check("the load is carried", "", 0.15, 0.1, carried), 0.15)
    [row] = (check for check in CHECKS if check.what == "`stack` throughput, rate 0.25")
    assert not tdma_passes_too(row, row.reference())


@pytest.mark.parametrize(("branches", "limit"), [(2, 0.360177), (3, 0.401599)])
def test_the_stack_is_stable_just_below_its_limit_and_not_just_above(branches, limit):
    def overloaded(rate):
        network = setup(CROWD, 100_000, Poisson(rate), timing=UNIT_PACKETS)
        return measure(Stack(branches=branches), network)["overloaded"]

    assert (overloaded(limit - 0.015), overloaded(limit + 0.015)) == (0, 1)


def test_each_planned_mutation_still_has_its_line():
    for (file, *_), changes in MUTATIONS.items():
        source = (ROOT / "macsim" / file).read_text(encoding="utf-8")
        assert [old for old, _ in changes if source.count(old) != 1] == []
