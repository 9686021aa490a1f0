import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from macsim.network.topology import exposed_pair, hidden_pair
from macsim.scenario import load


def drawn(terminals, seed, **topology):
    scenario = {"terminals": terminals, "duration": 10, "seed": seed, "traffic": "saturated"}
    return load(scenario | {"protocols": ["stack"], "topology": topology}).cases[0].setup.topology


@pytest.mark.parametrize(("name", "preset"), [("Hidden_Pair", hidden_pair), ("exposed-pair", exposed_pair)])
def test_a_preset_takes_any_number_of_terminals(read, name, preset):
    assert read(f"topology: {name}").cases[0].setup.topology == preset(5)


def test_links_are_mutual_and_tie_each_terminal_to_the_receiver_it_hears(read):
    topology = read("terminals: 2\ntopology: {links: [[0, R1], [r0, T1], [0, 1]]}").cases[0].setup.topology
    assert topology.receiver_of == (1, 0)
    assert topology.hears == ({0, 1, 3}, {0, 1, 2}, {1, 2}, {0, 3})


def test_positions_tie_each_terminal_to_the_nearest_receiver_unless_told(read):
    text = "terminals: 2\ntopology: {range: 0.3, receivers: [[0.1, 0], [0.5, 0]], "
    text += "positions: [[0.2, 0], [0.4, 0]]"
    assert read(text + "}").cases[0].setup.topology.receiver_of == (0, 1)
    assert read(text + ", receiver_of: [R1, R0]}").cases[0].setup.topology.receiver_of == (1, 0)


@settings(max_examples=25)
@given(
    st.integers(1, 20), st.integers(0, 99), st.lists(st.tuples(st.integers(-9, 9), st.just(0)), min_size=1)
)
def test_drawn_terminals_reach_a_receiver_and_stay_put_when_more_are_added(terminals, seed, receivers):
    few, more = (drawn(count, seed, range=2, receivers=receivers) for count in (terminals, terminals + 3))
    assert more.unreachable() == []
    assert few.positions[:terminals] == more.positions[:terminals]


def test_those_within_range_hear_each_other_however_many_terminals_there_are():
    topology = drawn(1200, 1, range=1, receivers=[[1.5 * x, 1.5 * y] for x in range(6) for y in range(6)])
    places = topology.positions
    for own, heard in zip(places[::40], topology.hears[::40], strict=True):
        assert heard == {node for node, place in enumerate(places) if math.dist(own, place) <= 1}


def test_too_many_pairs_within_range_are_refused(refusal):
    message = refusal("terminals: 3200\ntopology: {range: 7, radius: 3}")
    assert "topology.range: gives more than the limit of 10,000,000 pairs" in message


def test_traffic_to_neighbours_is_limited_by_its_pairs_and_not_by_its_terminals(read):
    text = "terminals: 3200\ntopology: {radius: 100, range: 1}\nphy: 802.11a\nprotocols: [dcf]\n"
    assert read(text + "traffic: {model: saturated, direction: neighbours}").cases[0].setup.terminals == 3200


def test_the_seed_moves_drawn_terminals():
    assert drawn(3, 1, range=1).positions != drawn(3, 2, range=1).positions


def test_overlapping_cells_are_no_denser_where_they_overlap():
    topology = drawn(600, 1, range=1, receivers=[[0, 0], [0, 0], [9, 0]])
    assert topology.receiver_of.count(2) == pytest.approx(300, abs=40)


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("hiden-pair", "did you mean 'hidden-pair'?"),
        ("{links: [[0, R0], [0, 1]]}", "terminal 1 cannot reach its receiver R0"),
        ("{range: 1, positions: [[0, 1], [0, 2]]}", "terminal 1 cannot reach its receiver R0"),
        ("{links: [[0, R0], [2, R0]]}", "there is no terminal 2"),
        ("{links: [[0, R0], [0, R1], [1, R1]]}", "terminal 0 hears several receivers"),
        ("{links: [[0, R100]]}", "the limit, R99"),
        ("{range: 1, receiver_of: [R0, R1]}", "there is no receiver R1"),
        ("{range: 1, positions: [[0, 0]]}", "each of the 2 terminals"),
        ("{positions: [[0, 0], [0, 0]]}", "no effect without its `range`"),
    ],
)
def test_an_impossible_topology_is_refused(refusal, written, cause):
    message = refusal(f"terminals: 2\ntopology: {written}")
    assert message.startswith("study.yaml:2: topology")
    assert cause in message


@pytest.mark.parametrize(("terminals", "cause"), [(1, "at least 2"), (1001, "limit of 1,000")])
def test_a_topology_has_a_least_and_a_greatest_size(refusal, terminals, cause):
    assert cause in refusal(f"terminals: {terminals}\ntopology: hidden-pair")
