"""Random networks, for property tests."""

from hypothesis import strategies as st

from macsim.network import timing, topology, traffic
from macsim.network.faults import Faults
from tests.simulation import setup

seeds = st.integers(0, 2**32)

open_traffic = st.one_of(
    st.builds(traffic.Poisson, st.sampled_from([0, 0.01, 0.1, 0.3, 1])),
    st.builds(traffic.Periodic, st.floats(20, 200), st.floats(0, 20)),
    st.builds(traffic.OnOff, st.floats(0.05, 0.3), st.floats(5, 50), st.floats(5, 200)),
    st.builds(traffic.Surge, st.floats(1, 200)),
    st.just(traffic.Batch(1)),
)
any_traffic = open_traffic | st.builds(traffic.Saturated, st.integers(1, 3))

phy_timings = st.builds(timing.ofdm_phy, st.sampled_from([6, 54]), st.sampled_from([100, 1500]))
timings = st.builds(
    timing.with_channel,
    st.builds(timing.abstract, st.sampled_from([0.5, 1, 3, 3.7])) | phy_timings,
    idle=st.sampled_from([1, 1, 0.3]),
    collision=st.sampled_from([1, 1, 1.5]),
)

fault_rates = st.sampled_from([0, 0.01, 0.2])
faults = st.builds(Faults, fault_rates, st.booleans(), fault_rates)


@st.composite
def topologies(draw):
    terminals, receivers = draw(st.integers(1, 7)), draw(st.integers(1, 3))
    receiver_of = draw(st.lists(st.integers(0, receivers - 1), min_size=terminals, max_size=terminals))
    node = st.integers(0, terminals + receivers - 1)
    links = draw(st.lists(st.tuples(node, node), max_size=25))
    links += [(terminal, terminals + receiver) for terminal, receiver in enumerate(receiver_of)]
    return topology.from_links(receiver_of, receivers, links)


def single_cells(traffic=any_traffic, **rest):
    """Clean cells in which everyone hears everyone."""
    options = {
        "terminals": st.integers(1, 12),
        "duration": st.floats(50, 400),
        "warmup": st.sampled_from([0, 20]),
        "queue_limit": st.none() | st.integers(1, 4),
        "timing": timings,
        "seed": seeds,
    }
    return st.builds(setup, traffic=traffic, **{**options, **rest})


@st.composite
def rough_networks(draw, **rest):
    """Overlapping cells with faults."""
    layout = draw(topologies())
    return draw(
        single_cells(terminals=st.just(layout.terminals), topology=st.just(layout), faults=faults, **rest)
    )
