import numpy as np
import pytest
from scipy.stats import binom

from macsim import bundled
from macsim.policy import server
from macsim.policy.binary_tree import binary_tree_costs
from macsim.policy.chain import exact_costs, explore

every_family = pytest.mark.parametrize(("terminals", "idle_ratio"), server.SHIPPED.values())


def costs_at(family, activity):
    """Each member's mean cost at an activity."""
    return family.exact_costs @ binom.pmf(range(family.terminals + 1), family.terminals, activity)


def test_one_to_eight_terminals_are_served_from_under_5_megabytes():
    assert [server.shipped(count).terminals for count in range(1, 9)] == [2, 2, 3, 4, 5, 6, 7, 8]
    assert server.shipped(9).terminals == 8
    assert sum(path.stat().st_size for path in bundled.POLICIES.iterdir()) < 5e6


@every_family
def test_every_member_finishes_for_every_count_at_its_stated_cost(terminals, idle_ratio):
    family = server.shipped(terminals, idle_ratio)
    for member, stated in zip(family.members, family.exact_costs, strict=True):
        assert exact_costs(member, terminals, family.slot_costs) == pytest.approx(stated)


@every_family
def test_every_member_lies_between_the_genie_and_the_binary_tree(terminals, idle_ratio):
    family = server.shipped(terminals, idle_ratio)
    costs = (family.priors * family.exact_costs).sum(axis=1)
    slack = 1e-9 if idle_ratio == 1 else 1e-3  # with short idle rounds, the genie's grid misses the optimum
    assert (costs >= family.priors @ family.genie.costs() - slack).all()
    assert (costs <= family.priors @ binary_tree_costs(terminals, family.slot_costs)).all()


@every_family
def test_taking_the_nearest_member_loses_about_one_percent_at_most(terminals, idle_ratio):
    family = server.shipped(terminals, idle_ratio)
    for activity in np.linspace(0, 1, 401):
        costs = costs_at(family, activity)
        assert costs[family.nearest(activity)] < (1.01 if idle_ratio == 1 else 1.015) * costs.min()


@every_family
def test_an_empty_frame_costs_one_idle_round_at_low_activity(terminals, idle_ratio):
    family = server.shipped(terminals, idle_ratio)
    assert family.exact_costs[: family.nearest(0.1 * idle_ratio) + 1, 0] == pytest.approx(idle_ratio)


@pytest.mark.parametrize(("idle_ratio", "trained_for"), [(3, 1), (0.3, 1), (0.25, 0.07), (0.001, 0.07)])
def test_the_server_picks_the_family_of_the_nearest_costs(idle_ratio, trained_for):
    assert server.shipped(5, idle_ratio).slot_costs.idle == trained_for


@pytest.mark.parametrize("idle_ratio", [1, 0.07])
def test_a_surely_empty_cluster_is_never_a_dead_end(idle_ratio):
    """A larger cell leaves the table where a cluster has no move."""
    for member in server.shipped(8, idle_ratio).members:
        chain = explore(member, 8)
        largest = np.zeros(member.send.shape, int)
        np.maximum.at(largest, chain.node, chain.sizes)
        for index in range(len(member)):
            send, edges = member.node(index)
            empty = [cluster for cluster, p in enumerate(send) if p < 1 and not largest[index, cluster]]
            assert all(edge.silent[cluster] is not None for edge in filter(None, edges) for cluster in empty)


@pytest.mark.parametrize(
    ("activity", "reference"),
    [(0.02, 1.012), (0.1, 1.28), (0.3, 3.01), (0.6, 5.84), (0.9, 8.40), (0.99, 8.83)],
)
def test_five_terminals_do_as_well_as_an_independent_solver(activity, reference):
    family = server.shipped(5)
    assert costs_at(family, activity)[family.nearest(activity)] <= 1.02 * reference
