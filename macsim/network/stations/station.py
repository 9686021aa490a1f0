"""What terminals and cells have in common: a clock, random numbers, feedback and counters."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from simpy import Event

from macsim.network.access.always_on import AlwaysOn
from macsim.network.access.exchange import Exchange
from macsim.network.access.listening import Ear
from macsim.network.access.slots import Receiver
from macsim.network.access.transmission import transmit
from macsim.network.air.kinds import BY_NAME, CONTROL
from macsim.network.air.links import Links
from macsim.network.air.messages import Message
from macsim.network.air.site import EVERYONE, Settings
from macsim.network.clock import LeanProcess, Process
from macsim.network.packet import Packet
from macsim.network.phy.base import TICKS_PER_SECOND, Mode
from macsim.network.port import Port
from macsim.network.randomness import Random
from macsim.network.records.counters import Counters
from macsim.network.setup import Setup
from macsim.network.stations.modes import Modes
from macsim.network.timing import Timing


@dataclass
class CellSetup:
    """What a cell and its terminals share."""

    setup: Setup
    receivers: Sequence[Receiver]
    """Their receiver, on each channel."""
    timing: Timing
    random: Random
    links: Links
    numbers: Sequence[range]
    """The terminals of the groups that run their protocol."""
    size: int
    rate: float | None
    shares_medium: bool
    """Whether other groups run another protocol."""
    picks_channels: bool
    peers: Mapping[Any, Receiver]
    """The protocol's cells, with their receivers."""
    led_by_receiver: bool
    always_on: AlwaysOn
    modes: Modes
    new_exchange: type[Exchange]


class Station:
    _ear: Ear | None = None

    def __init__(self, shared: CellSetup, channel: int, counters: Counters | None, port: Port) -> None:
        self._shared, self._counters, self._port = shared, counters, port
        self._receiver = shared.receivers[channel]
        self._env = self._receiver.env
        self.timing = shared.timing
        """Durations, in ticks."""
        self.random = shared.random
        """A seeded `random.Random`, which all terminals and cells of a run share. Its further method
        `geometric(p)` gives the number of tries up to and including the first success.
        """

    @property
    def now(self) -> int:
        """The time, in ticks. Divide it by `timing.slot` to get slots."""
        return self._env.now

    @property
    def channels(self) -> int:
        """The number of channels in the scenario."""
        return self._shared.setup.channels

    @property
    def channel(self) -> int:
        """The channel that it is tuned to, from 0. The side channel comes after all the others."""
        return self._shared.receivers.index(self._receiver)

    def tune(self, channel: int | str) -> None:
        """Send and listen on this channel from now on. The protocol's `picks_channels` must say True.

        "side" is one more beside the scenario's, for a protocol that has a frequency of its own for control.
        """
        shared = self._shared
        if not shared.picks_channels:
            raise ValueError("a protocol that tunes needs `def picks_channels(self): return True`")
        if channel != "side" and channel not in range(shared.setup.channels):
            raise ValueError(f"there is no channel {channel!r}: they count from 0 to {self.channels - 1}")
        self._receiver = shared.receivers[-1 if channel == "side" else int(channel)]
        self._port.tune(self._receiver.port)

    def wait(self, ticks: float) -> Event:
        """Let time pass. To wait for 2.5 slots: `yield terminal.wait(terminal.timing.ticks(2.5))`."""
        delay = ticks if type(ticks) is int else round(ticks)
        if delay < 0:
            raise ValueError(f"cannot wait for {delay} ticks: time only goes forward")
        return self._env.after(delay)

    def skip_slots(self, slots: int = 0, length: int | None = None) -> Event:
        """Wait for the start of a slot, and then for `slots` more.

        Slots here are one packet long, or `length` ticks. `yield terminal.skip_slots()` waits for the
        next slot boundary, and does not wait if this is one.
        """
        env, ticks = self._env, length or self.timing.packet
        delay = (slots if type(slots) is int and slots >= 0 else whole_slots(slots or 0)) * ticks
        if late := env.now % ticks:
            delay += ticks - late
        return env.after(round(delay) if length else delay) if delay else env.ready

    def listen(self, length: int | None = None) -> Event:
        """Hear the slot that starts now: `feedback = yield terminal.listen()`.

        The slot is one packet long, or `length` ticks. It is a `SUCCESS` only if a frame fills exactly
        that slot. A frame that starts or ends at another time cannot be decoded, so it is a `COLLISION`.
        """
        slot = self._receiver.slot(self.timing.packet if length is None else whole_ticks(length))
        return slot.listen(self._port)

    def transmit(
        self,
        content: Any = None,
        *,
        packet: Packet | None = None,
        length: float | None = None,
        size: float | None = None,
        to: int | str | None = None,
        hold: float = 0,
        kind: Literal["request", "finish", "ack", "nack", "reply"] | None = None,
    ) -> Event:
        """Send a frame now, and wait for its end: `yield terminal.transmit("hello", length=ticks)`.

        `content` is any plain data, and nothing checks that it would fit. The frame lasts `length` ticks, or
        as long as a payload of `size` bytes with its headers, or else as long as its `packet` without the
        ACK. `to` is a terminal's id, "receiver" for its own, a name such as "R1", or None for all in reach.

        A packet is delivered when its final destination decodes it. The sender is not told, and keeps it
        until it calls `release`. No node hears while it sends, and a receiver is deaf on all its channels.

        `hold` keeps the medium for so many ticks more, as for an answer: bystanders who decode the frame are
        silenced, and a packet's delay includes that time. A frame without a packet counts in the results as
        its `kind`: "request", "finish", "ack", "nack" or "reply". The last three are feedback, so
        `feedback_error` can lose them, and they leave the receiver's other channels alone.
        """
        port, node = self._own_radio(), self._node_of(to)
        if kind is not None and (packet is not None or kind not in BY_NAME):
            raise ValueError(f"`kind` is for a frame without a packet, and one of {', '.join(BY_NAME)}")
        if not 0 <= hold < math.inf:
            raise ValueError(f"cannot `hold` the medium for {hold} ticks")
        if hold and self.timing.round_trip:
            raise ValueError("`hold` cannot silence others in time over a `round_trip`")
        counts_as, hold = BY_NAME[kind] if kind else CONTROL, round(hold)
        if packet is not None:
            self._attempt(packet)
        settings = self._settings_for(packet.destination if packet and node == EVERYONE else node)
        if size is not None:
            settings = settings._replace(bits=round(8 * size))
        ticks = whole_ticks(self._usual_length(packet, size, settings.mode) if length is None else length)
        if not counts_as.is_reply:
            self._name_mistakes(packet, ticks + hold, settings.mode)
        self._receiver.backlog.expect_other_frames()
        return port.use(transmit(port, node, ticks, content, packet, settings, (), counts_as, hold), ticks)

    def receive(self, within: float | None = None, *, garbled: bool = False) -> Event:
        """Wait for a `Message` that is for this node, or for all: `message = yield terminal.receive()`.

        A terminal decodes only frames that begin while it is in `receive`. Calls that follow each other at
        one tick are one listen. A cell gets the frames that end while it is in `receive`, and also a message
        for each packet that `send` and the like deliver. Nothing is kept for later.

        With `within`, it gives None once so many ticks have passed, and the frames that began in them have
        ended. `within=0` gives only a further frame that has ended at this very tick. With `garbled`, it also
        gives each `transmit` for this node alone that it fails to decode, with None for sender and content.
        """
        port = self._own_radio()
        if within is not None and not within >= 0:
            raise ValueError(f"cannot listen for {within} ticks: time only goes forward")
        hears_all = self._shared.picks_channels and port.node in port.channel.receivers
        channels = [one.port.channel for one in self._shared.receivers] if hears_all else [port.channel]
        self._ear = self._ear or Ear(port)
        self._ear.hears_garbled = garbled
        return self._ear.receive(channels, None if within is None or within == math.inf else round(within))

    def busy_until(self) -> int:
        """The tick at which the last signal that it has sensed ends, or a silence that others announced.

        If that is no later than when it began to listen, the medium has been quiet all along.
        """
        port, now = self._own_radio(), self._env.now
        site = port.listen()
        period = site.period
        if period.start == now and all(frame.sender != port.node for frame in period.frames):
            period = site.previous  # another's frame cannot be sensed at its first tick
        if port.battery and port.is_deaf(now):
            return 0
        silence = site.silent_until(now, port.node)
        return silence if silence > max(now, period.end) else max(period.end, 0)

    def reply_growth(self, reply: Literal["ack", "cts"], bits: int) -> int:
        """The ticks by which an ACK or a CTS grows if it carries so many more bits. Without `phy` it is 0."""
        setup = self._shared.setup
        if reply not in ("ack", "cts") or not 0 <= bits < math.inf:
            raise ValueError(
                f'a reply is an "ack" or a "cts", and grows by 0 bits or more: not {reply!r} by {bits}'
            )
        return (
            round(setup.phy.growth(setup.mode, reply, bits) * TICKS_PER_SECOND)
            if setup.phy and setup.mode
            else 0
        )

    def event(self) -> Event:
        """A plain SimPy event. One of the protocol's processes yields it, and another calls `succeed()`."""
        return Event(self._env)

    def spawn(self, process: Process) -> None:
        """Start a further process, which runs beside this one: `terminal.spawn(self.beacon(terminal))`."""
        LeanProcess(self._env, process)

    def count(self, name: str, amount: float = 1) -> None:
        """Add to a result column that holds a total: `terminal.count("retries")`. Not during the warm-up."""
        if self._counters:
            self._counters.add(name, amount, self._env.now, averaged=False)

    def observe(self, name: str, value: float) -> None:
        """Add to a result column that holds a mean: `terminal.observe("window", 8)`. Not in the warm-up."""
        if self._counters:
            self._counters.add(name, value, self._env.now, averaged=True)

    def note(self, text: object) -> None:
        """Add a line to what `macsim inspect` tells: `terminal.note("gives up")`. Other runs ignore it."""

    def at_end(self, call: Callable[[], object]) -> None:
        """Have a function called as the run ends: `terminal.at_end(lambda: terminal.observe("q", q))`."""
        if self._counters:
            self._counters.at_end.append(call)

    def _own_radio(self) -> Port:
        return self._port

    def _node_of(self, to: int | str | None) -> int:
        port = self._port
        if to is None:
            return EVERYONE
        receivers = port.channel.receivers
        if not isinstance(to, str):
            if to in range(receivers.start):
                return int(to)
        elif port.node in receivers:
            raise ValueError("a receiver sends to a terminal's id, or to None for all")
        elif to == "receiver":
            return receivers[port.cell]
        elif to[:1] == "R" and to[1:].isdecimal() and int(to[1:]) < len(receivers):
            return receivers[int(to[1:])]
        raise ValueError(
            f'`to` is a terminal from 0 to {receivers.start - 1}, "receiver" or None, not {to!r}'
        )

    def _own_settings(self) -> Settings:
        return self._port.settings

    def _settings_for(self, to: object) -> Settings:
        """A terminal sends in its own mode, and a receiver without one in that of its addressee."""
        settings, setup = self._own_settings(), self._shared.setup
        if settings.mode or not setup.phy:
            return settings
        if self._port.node >= setup.terminals and isinstance(to, int):
            return settings._replace(mode=self._shared.links.modes.get(to, setup.mode))
        return settings._replace(mode=setup.mode)

    def _usual_length(self, packet: Packet | None, size: float | None, mode: Mode | None) -> int:
        """The ticks for which so many bytes are on the air, or else a packet."""
        if size is None:
            if packet is None:
                raise TypeError("say how long the frame lasts, with `length=`, `size=` or `packet=`")
            return self._shared.setup.timing_for(mode, packet.payload / 8).data if mode else packet.length
        if mode is None:
            raise ValueError("`size` is in bytes, which needs a `phy`: give a `length` in ticks instead")
        if not 0 <= size < math.inf:
            raise ValueError(f"a frame cannot have {size} bytes")
        return self._shared.setup.timing_for(mode, size).data

    def _name_mistakes(self, packet: Packet | None, ticks: int, mode: Mode | None) -> None:
        setup, warn = self._shared.setup, self._port.channel.warn
        speed = mode.data_rate / setup.mode.data_rate if mode and setup.mode else 1
        if packet and ticks < packet.payload * setup.payload_ticks / speed - 1:
            warn("a frame is too short for the packet that it carries, so throughput is too high")
        if self._port.node >= setup.terminals and setup.channels > 1 and not self._shared.picks_channels:
            warn(
                "each channel has a cell of its own, but their receiver is deaf on all channels while it "
                "sends on one. With `picks_channels`, one cell spans them all"
            )

    def _attempt(self, packet: Packet) -> int:
        """Count a try of a packet that it holds, and give the ticks of it that are left to send."""
        if getattr(packet, "holder", None) != self._port.node:
            raise not_held(packet)
        packet.attempts += 1
        packet.journey.note_try(packet, self._env.now)
        return packet.length


def not_held(packet: object, who: str = "the receiver") -> Exception:
    if isinstance(packet, Event):
        return TypeError("that is an event, not a packet: write `packet = yield terminal.next_packet()`")
    if isinstance(packet, Message):
        return TypeError("that is a message, not a packet: its packet is `message.packet`")
    cause = "it has left the queue, or is another's and needs `forward` first"
    return ValueError(f"{who} does not hold this packet: {cause}")


def checked_power(dbm: float) -> float:
    if not -300 <= dbm <= 300:
        raise ValueError(f"a power lies between -300 and 300 dBm, and {dbm!r} does not")
    return dbm


def whole_slots(slots: float) -> int:
    """A count given by a protocol, which must not put a terminal between slots."""
    if slots < 0 or slots % 1:
        raise ValueError(f"a count of slots must be a whole number from 0, not {slots}")
    return int(slots)


def whole_ticks(length: float) -> int:
    """A length given by a protocol, which must not put the clock off its integer ticks."""
    if type(length) is int and length >= 1:
        return length
    if not 1 <= length < math.inf:
        raise ValueError(f"a length must be at least one tick, not {length}; timing.ticks() converts slots")
    return round(length)
