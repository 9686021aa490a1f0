"""One run: feeds a network its packets, and gathers the results."""

import gc
import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from statistics import fmean

from macsim.network.assembly import Network
from macsim.network.homes import Behaviour
from macsim.network.ledger.journeys import Journey
from macsim.network.packet import Packet
from macsim.network.parts import USUAL_PARTS, Parts
from macsim.network.randomness import Purpose, block_stream
from macsim.network.records.packets import PacketRecords
from macsim.network.records.result import RunResult
from macsim.network.records.summary import RunSummary
from macsim.network.records.totals import DELIVERED, PENDING
from macsim.network.records.traces import PacketTrace, Rows, Sink
from macsim.network.records.trends import Tallies
from macsim.network.setup import Setup
from macsim.network.traffic import arrivals


class World:
    _records_kind = PacketRecords

    def __init__(
        self,
        setup: Setup,
        protocols: Sequence[Behaviour],
        *,
        packets: Sink | None = None,
        channel: Sink | None = None,
        terminals: Sink | None = None,
        guarded: int = 0,
        warn: Callable[[str], None] = lambda _: None,
        parts: Parts = USUAL_PARTS,
    ) -> None:
        """`protocols` has one for each group. The sinks are given the rows of those traces.

        `warn` is called from within a protocol that does what no radio could.
        """
        self.setup, self._terminal_sink = setup, terminals
        self._traces = packet_rows, channel_rows = [
            Rows(sink) if sink else None for sink in (packets, channel)
        ]
        self._records = parts[self._records_kind](
            setup, PacketTrace(packet_rows, setup.timing.slot) if packet_rows else None
        )
        self._network = Network(setup, protocols, self._records, channel_rows, guarded, warn, parts)
        if terminals:
            self._network.terminal_counters = {}
        self.env = self._network.env
        self._arrivals = _all_arrivals(setup)
        self._due: list[tuple[int, int]] = []  # an arrival that was drawn, and whose time has not come

    def run(self) -> RunResult:
        """Simulate. What ends at exactly `duration` counts; what would arrive then does not."""
        with _rare_collections(self.setup.terminals):
            self._network.start()
            if start := self.setup.measured[0]:
                self._end_warmup(start)
            result = self._finish()
            del self._network  # so that the collection which is now due can free the rest
        return result

    @property
    def backlog(self) -> int:
        """The packets that wait in all queues."""
        network = getattr(self, "_network", None)  # another thread may ask as the run ends
        return network.backlog if network else 0

    def _end_warmup(self, start: int) -> None:
        self._advance(start + 1)
        for queue in self._network.queues.values():
            queue.sent = queue.collided = queue.requests = queue.requests_collided = 0

    def _finish(self) -> RunResult:
        end, network = self.setup.measured[1], self._network
        if trends := self._records.trends:
            for edge in trends.edges:
                self._advance(int(edge) + 1)
                trends.note(self._records.terminals, self._by_row(), self._tallies())
        self._advance(end + 1)
        network.counters.finish(self.env, end)
        shares, by_row = self._shares(), self._by_row()
        self._follow_last_packets()
        return self._result(shares, by_row)

    def _advance(self, until: int) -> None:
        """Simulate all that happens before a tick."""
        self._admit(until)
        self.env.advance_to(until)

    def _admit(self, until: int) -> None:
        """Simulate as far as the last arrival before a tick."""
        advance_to, queue_of = self.env.advance_to, self._network.queues.get
        due, self._due = self._due, []
        for tick, number in chain(due, self._arrivals):
            if tick >= until:
                self._due = [(tick, number)]
                break
            advance_to(tick)
            # A terminal starts with its first packet, so one without traffic costs nothing.
            (queue_of(number) or self._network.start_terminal(number)).admit(tick)

    def _follow_last_packets(self) -> None:
        """Those still waiting at the end are the slow ones, so a mean without them would be too low."""
        end, overtime = self.setup.measured[1] + 1, self.setup.timing.ticks(self.setup.overtime)
        if not overtime:
            return
        waiting = [packet for queue in self._network.queues.values() for packet in queue.packets]
        waiting += [journey.packet for journey in self._journeys()]
        for percent in range(1, 101):
            while waiting and _is_settled(waiting[-1]):
                waiting.pop()
            if waiting:
                self._advance(end + overtime * percent // 100)

    def _journeys(self) -> list[Journey]:
        return [journey for source in self._network.sources for journey in source.journeys]

    def _shares(self) -> dict[str, float]:
        channels = [channel.airtime.shares() for channel in self._network.channels]
        return {name: fmean(shares[name] for shares in channels) for name in channels[0]}

    def _tallies(self) -> Tallies:
        counters = {f"+{name}": tally for name, tally in self._network.counters.tallies().items()}
        shares, (start, end) = self._shares(), self.setup.measured
        shares["share_idle"] -= (end - self.env.now) / (end - start)  # the time to come is not idle yet
        return counters | {name: (share, None) for name, share in shares.items()}

    def _by_row(self) -> dict[str, list[float]]:
        """What the queues and the radios say as the measured time ends."""
        queues, meters = self._network.queues.values(), self._network.meters.values()
        found: dict[str, list[float]] = {
            "sent": [queue.sent for queue in queues],
            "collided": [queue.collided for queue in queues],
            "requests": [queue.requests for queue in queues],
            "requests_collided": [queue.requests_collided for queue in queues],
            "queue": [len(queue.packets) for queue in queues],
            "busy_since": [queue.busy_since for queue in queues],
        }
        if meters:
            found["sending"], found["listening"] = map(
                list, zip(*(one.totals() for one in meters), strict=True)
            )
        if batteries := self._network.batteries.values():
            found["ran_out_at"] = [battery.ran_out_at for battery in batteries]
        return found

    def _result(self, shares: dict[str, float], by_row: dict[str, list[float]]) -> RunResult:
        network, queues = self._network, self._network.queues.values()
        network.receivers.warn_of_sleepers()
        held = 0
        for queue in chain(queues, network.downlinks):
            for packet in queue.packets:
                held += 1
                if packet.remaining and not packet.journey:
                    self._records.add(queue.row, packet, PENDING, self.env.now)
        for journey in self._journeys():
            journey.finish(self.env.now)
        for rows in filter(None, self._traces):
            rows.flush()
        for values in by_row.values():
            values += [0] * (len(queues) - len(values))  # terminals that began in the overtime
        # A protocol that takes packets out of its queue must show as counts that do not balance.
        missing = network.backlog - held
        network.dismantle()  # before the summary, which needs memory too
        summary = RunSummary(self.setup, self._records, by_row)
        if self._terminal_sink:
            self._terminal_sink(
                summary.terminal_rows(network.radio_settings(), network.terminal_counters or {})
            )
        result = summary.result(network.counters, network.group_counters, shares)
        result.metrics["generated"] = (result.metrics["generated"] or 0) + missing
        return replace(result, had_ideal_feedback=network.had_ideal_feedback)


def _is_settled(packet: Packet) -> bool:
    return packet.journey.is_settled if packet.journey else packet.holder is None


def _all_arrivals(setup: Setup) -> Iterator[tuple[int, int]]:
    """Each group has its own random numbers, so that a change to one leaves the others' arrivals alone."""
    last, streams = setup.timing.ticks(setup.duration + setup.overtime), []
    for number, (group, numbers) in enumerate(zip(setup.groups, setup.numbers, strict=True)):
        rng = block_stream(setup.seed, setup.replication, Purpose.TRAFFIC, number)
        streams.append(arrivals(group.traffic, rng, numbers, last, setup.timing.slot))
    return streams[0] if len(streams) == 1 else iter(heapq.merge(*streams))


class _Tally(PacketRecords):
    delivered = 0

    def add(self, row: int, packet: Packet, fate: int, now: int) -> None:
        if fate == DELIVERED:
            self.delivered += 1
        PacketRecords.add(self, row, packet, fate, now)


class SteppedWorld(World):
    """A world that pauses, so that its caller can act for some terminals. It starts paused at tick 0."""

    _records_kind = _Tally
    _records: _Tally

    def __init__(self, setup: Setup, protocols: Sequence[Behaviour]) -> None:
        super().__init__(setup, protocols)
        self._warmup_ends: float = setup.measured[0] or math.inf
        self._network.start()
        self._admit(1)
        self.env.finish_tick()

    def pause_at(self, tick: int) -> int:
        """Go on until frames and waits have ended at a tick. Gives the packets delivered on the way."""
        before = self._records.delivered
        if tick > self._warmup_ends:
            self._end_warmup(int(self._warmup_ends))
            self._warmup_ends = math.inf
        if self._due:
            self._admit(tick + 1)
        self.env.advance_to(tick)
        self.env.finish_tick()
        return self._records.delivered - before

    def finish(self) -> RunResult:
        return self._finish()


@contextmanager
def _rare_collections(terminals: int) -> Iterator[None]:
    """Python's cycle collector would search all terminals again and again as they come to life."""
    before = gc.get_threshold()
    gc.set_threshold(min(10_000 + 20 * terminals, 2_000_000) if before[0] else 0)
    collections = gc.get_count()[1:]
    try:
        yield
        # What has survived a collection counts as old, and would outlast the next runs too.
        if terminals >= 10_000 and gc.get_count()[1:] != collections:
            gc.collect()
    finally:
        gc.set_threshold(*before)
