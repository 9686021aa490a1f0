"""Building a run's channels, and each receiver on each of them."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from macsim.network.access.exchange import Exchange
from macsim.network.access.on_air import AirSlot
from macsim.network.access.round_trip import FarReceiver
from macsim.network.access.slots import Receiver, Slot
from macsim.network.air.decoder import Collisions, Decoder, NoCollisions, WithinEachMode
from macsim.network.air.demodulators import Demodulators, IfDemodulated
from macsim.network.air.faults import Faults
from macsim.network.air.links import Links
from macsim.network.air.medium import Medium, SensitiveMedium
from macsim.network.air.messages import Audience
from macsim.network.channel import Channel
from macsim.network.clock import Clock
from macsim.network.ledger.queues import Backlog, Queue
from macsim.network.parts import Parts
from macsim.network.port import Port
from macsim.network.randomness import Purpose, scalar_stream
from macsim.network.records.airtime import Airtime
from macsim.network.records.battery import Battery
from macsim.network.records.traces import ChannelTrace, Rows
from macsim.network.setup import Setup
from macsim.network.shortcuts import FramelessReceiver, PlainChannel, PlainExchange, PlainSlot


class Receivers:
    def __init__(
        self,
        setup: Setup,
        env: Clock,
        links: Links,
        queues: Mapping[int, Queue],
        batteries: Mapping[int, Battery],
        hops: bool,
        rows: Rows | None,
        warn: Callable[[str], None],
        parts: Parts,
    ) -> None:
        """`hops` says whether a packet may go out on any channel, and `rows` take the channel trace."""
        self._setup, self._env, self._links, self._queues = setup, env, links, queues
        self._batteries, self._rows, self._warn = batteries, rows, warn
        self._nodes = range(setup.terminals, setup.terminals + len(setup.members))
        self._random = scalar_stream(setup.seed, setup.replication, Purpose.FAULTS)
        self._sending: dict[int, tuple[int, int, int]] = {}
        limit = setup.phy.demodulators if setup.phy else None
        self._demodulators = Demodulators(limit, self._nodes) if limit else None
        self._is_plain = is_plain = _is_plain(setup, hops) and rows is None
        self._new_channel = parts[PlainChannel if is_plain else Channel]
        self.new_slot = parts[PlainSlot if is_plain else AirSlot if setup.on_air else Slot]
        all_hear_all = not (setup.topology and setup.topology.hears)
        spares_frames = is_plain and all_hear_all and not (hops or parts.need_every_frame)
        self._new_receiver = FramelessReceiver if spares_frames else Receiver
        self.new_exchange = PlainExchange if spares_frames and setup.timing.ack else Exchange

        self.channels: list[Channel] = []
        """The scenario's, and then the side channel if any protocol can tune to it."""
        self.channels += map(self._both_ends, range(setup.channels + hops))
        self.real = [self._on_each_channel(cell, hops) for cell in range(len(self._nodes))]
        """By receiver and channel."""
        self.as_terminals_see = self.real
        if setup.timing.round_trip:
            self.as_terminals_see = [[*map(FarReceiver, row)] for row in self.real]
        self.backlogs = {receiver.backlog for row in self.real for receiver in row}

    def warn_of_sleepers(self) -> None:
        ends = [end for channel in self.channels for end in (channel, channel.far) if end]
        asleep, awake = map(sum, zip(*(end.audience.packets_sent for end in ends), strict=True))
        if asleep and not awake:
            self._warn(
                "every packet for a terminal found it asleep: it must be in `receive` as the frame begins"
            )

    def _both_ends(self, number: int) -> Channel:
        round_trip = self._setup.timing.round_trip
        channel = self._channel(number, round_trip // 2)
        if round_trip:
            channel.far = self._channel(number, round_trip - channel.delay)
            channel.far.far = channel
        return channel

    def _channel(self, number: int, delay: int) -> Channel:
        setup, links, nodes = self._setup, self._links, self._nodes
        if setup.radio.sensitivity is None:
            medium = Medium(setup.topology, links if setup.reception else None)
        else:
            medium = SensitiveMedium(setup.topology, links, nodes, bool(setup.reception))
        sites, rows = list(map(medium.site, nodes)), self._rows
        for cell, site in enumerate(sites):
            site.cells += (cell,)
        decoder = WithinEachMode(links) if links.usual_mode.spreading_factor else Collisions()
        if setup.reception:
            decoder = Decoder(setup.reception, links)
        if self._demodulators:
            self._demodulators.watch(medium)
            decoder = IfDemodulated(decoder)
        channel = self._new_channel(
            env=self._env,
            medium=medium,
            decoder=decoder,
            terminals=setup.terminals,
            receivers=nodes,
            queues=self._queues,
            airtime=Airtime(setup, sites),
            faults=setup.faults,
            random=self._random,
            trace=ChannelTrace(rows, setup.timing.slot, number, setup.terminals, delay) if rows else None,
            warn=self._warn,
            audience=Audience(number if number < setup.channels else "side", nodes, links),
            sending=self._sending,
            batteries=self._batteries,
            siblings=self.channels,
            is_plain=self._is_plain,
            delay=delay,
        )
        apart = {"medium": Medium(None), "decoder": NoCollisions(), "airtime": Airtime(setup, sites)}
        channel.scheduled = replace(channel, **apart, sending={})  # type: ignore[arg-type]
        return channel

    def _on_each_channel(self, cell: int, hops: bool) -> list[Receiver]:
        node, timing, shared = self._nodes[cell], self._setup.timing, Backlog()
        ports = (Port(node, cell, channel, channel.medium.site(node)) for channel in self.channels)
        return [
            self._new_receiver(port, timing, self.new_slot, shared if hops else Backlog()) for port in ports
        ]


def _is_plain(setup: Setup, hops: bool) -> bool:
    """Whether a run can take the `shortcuts`, if its channel is not traced."""
    topology, radio = setup.topology, setup.radio
    return not (
        setup.reception
        or radio.sensitivity is not None
        or radio.draw
        or (setup.phy and setup.phy.demodulators)
        or (hops and setup.channels > 1)
        or (topology and (topology.overlapping or topology.unreachable()))
        or setup.on_air
        or setup.faults != Faults()
        or setup.timing.round_trip
        or setup.directions != {"up"}
    )
