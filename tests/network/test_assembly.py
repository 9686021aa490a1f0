"""Channels, groups and sizes, as protocols meet them."""

from dataclasses import replace

import pytest

from macsim import Protocol
from macsim.network import timing
from macsim.network.setup import Group, Setup
from macsim.network.sizes import Size, Sizes
from macsim.network.traffic import Poisson, Saturated
from macsim.protocols.aloha.pure import PureAloha
from macsim.protocols.reservation import Reservation
from macsim.protocols.scheduled.tdma import Tdma
from tests.simulation import arrive, measure, scripted, setup, simulate, trace

SLOT = timing.abstract().slot
MIXED = Sizes((Size(SLOT, SLOT), Size(10 * SLOT, 10 * SLOT)), (0.7, 0.3))


def places(seen):
    def run(terminal):
        seen[terminal.id] = (
            terminal.channel,
            terminal.index,
            terminal.cell.size,
            terminal.group,
            terminal.cell,
        )
        yield terminal.wait(1)

    return scripted(run)


def test_each_channel_is_a_cell_of_its_own():
    seen = {}
    measure(places(seen), setup(5, 1, Saturated(), channels=2))
    assert [seen[n][:3] for n in range(5)] == [(0, 0, 3), (1, 0, 2), (0, 1, 3), (1, 1, 2), (0, 2, 3)]
    metrics = measure(Tdma(), setup(5, 300, Saturated(), channels=2))
    assert (metrics["throughput"], metrics["share_data"]) == (2, 1)


def test_a_cell_counts_all_groups_and_each_protocol_has_its_own():
    seen = {}
    shared, other = places(seen), places(seen)
    groups = tuple(Group(name, 1, Saturated()) for name in "abc")
    measure([shared, other, shared], Setup(groups, 1, timing.abstract()))
    assert [seen[n][1:4] for n in range(3)] == [(0, 3, "a"), (1, 3, "b"), (2, 3, "c")]
    assert seen[0][4] is seen[2][4] is not seen[1][4]


def test_a_change_to_one_group_leaves_the_arrivals_of_another_alone():
    def arrivals(rate):
        groups = (Group("a", 2, Poisson(rate)), Group("b", 2, Poisson(0.05)))
        packets = trace(Tdma(), Setup(groups, 500, timing.abstract())).packets
        return [{row.arrival for row in packets if row.terminal // 2 == group} for group in (0, 1)]

    assert arrivals(0.05)[0] != arrivals(0.05)[1] == arrivals(0.1)[1]


class Tuning(Protocol):
    waits: bool = True

    def picks_channels(self):
        return True

    def run(self, terminal):
        packet = yield terminal.next_packet()
        terminal.tune(2)
        sent = terminal.send(packet)
        if self.waits:
            yield sent
        terminal.tune(0)


def test_a_protocol_that_picks_channels_meets_others_there():
    metrics, _, channel = trace(Tuning(), setup(2, 9, arrive((0, 0), (0, 1)), channels=3))
    assert (metrics["collided"], {row.channel for row in channel}) == (2, {2})


@pytest.mark.parametrize(
    ("protocol", "channels", "cause"),
    [
        (Tuning(waits=False), 3, "one channel at a time"),
        (Tuning(), 2, "there is no channel 2"),
        (scripted(lambda terminal: (yield terminal.tune(1))), 2, "picks_channels"),
    ],
)
def test_tuning_that_no_radio_could_do_is_an_error(protocol, channels, cause):
    with pytest.raises(ValueError, match=cause):
        measure(protocol, setup(1, 9, Saturated(), channels=channels))


@pytest.mark.parametrize(
    ("protocol", "lengths"), [(Tdma(), {10}), (Reservation(), {1, 10}), (PureAloha(), {1, 10})]
)
def test_only_a_protocol_with_equal_slots_pads_and_throughput_counts_true_lengths(protocol, lengths):
    metrics, packets, channel = trace(protocol, setup(2, 3000, Poisson(0.02), sizes=MIXED))
    assert {round(row.end - row.start) for row in channel if row.kind == "data"} == lengths
    assert metrics["throughput"] == pytest.approx(sum(row.length for row in packets if row.delivery) / 3000)


def test_a_tag_reaches_the_trace_as_one_line_of_plain_text():
    def run(terminal):
        (yield terminal.next_packet()).tag = "=1\n+ 1"

    assert trace(scripted(run), setup(1, 5, Saturated())).packets[0].tag == "'=1 + 1"


def test_counters_add_up_from_groups_and_can_be_recorded_at_the_end():
    def run(terminal):
        terminal.at_end(lambda: terminal.observe("end", terminal.now / SLOT + terminal.id))
        terminal.count("starts")
        yield terminal.wait(1)

    network = Setup((Group("a", 2, Saturated()), Group("b", 1, Saturated())), 10, timing.abstract())
    for one in (network, replace(network, overtime=5)):
        result = simulate(scripted(run), one)
        assert [group.counters for group in result.groups] == [
            {"end": 10.5, "starts": 2},
            {"end": 12, "starts": 1},
        ]
        assert result.counters == {"end": 11, "starts": 3}
