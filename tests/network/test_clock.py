import operator

import pytest

from macsim.network.traffic import Poisson, Saturated
from tests.simulation import measure, scripted, setup

WAITS = {
    "next_packet": lambda t: t.next_packet(),
    "skip_slots": lambda t: t.skip_slots(),
    "gate": lambda t: t.cell.gate.open() or t.cell.gate.wait(0),
    "skip_idle": lambda t: t.cell.skip_idle(),
    "clear": lambda t: t.cell.clear(),
    "listen": lambda t: t.listen(),
    "request": lambda t: t.request(),
    "send": lambda t: t.send(t.queue[0]),
    "broadcast": lambda t: t.broadcast(t.queue[0]),
    "sense": lambda t: t.sense(5),
    "backoff": lambda t: t.backoff(2),
    "exchange": lambda t: t.exchange(t.queue[0]),
}


@pytest.mark.parametrize("name", WAITS)
def test_simpys_or_and_and_work_on_every_event(name):
    def ticks_of(wait):
        def run(terminal):
            yield wait(terminal)
            terminal.count("ticks", terminal.now)

        return measure(scripted(run), setup(1, 100, Saturated()))["ticks"]

    event, long = WAITS[name], 10**7
    for combine, expected in ((operator.or_, ticks_of(event)), (operator.and_, long)):
        assert ticks_of(lambda t, combine=combine: combine(event(t), t.wait(long))) == expected
        assert ticks_of(lambda t, combine=combine: combine(t.wait(long), event(t))) == expected


def test_a_protocol_can_wait_for_a_packet_or_a_timeout():
    def run(terminal):
        while True:
            yield terminal.next_packet() | terminal.wait(10 * terminal.timing.slot)
            if terminal.queue:
                yield terminal.skip_slots(terminal.random.randrange(8))
                yield terminal.send(terminal.queue[0])

    assert measure(scripted(run), setup(3, 20_000, Poisson(0.03)))["throughput"] == pytest.approx(
        0.09, rel=0.1
    )
