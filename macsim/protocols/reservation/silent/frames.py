"""What a terminal's frames say, and what the receiver's replies do."""

from itertools import islice
from typing import NamedTuple, TypeVar

from simpy import Event

from macsim import Message, Terminal
from macsim.protocols.reservation.silent.rules import Rules, plain_ack

_LONGEST_HOLD = 12  # packets, about what 802.11's Duration field can say at 6 Mb/s


class Header(NamedTuple):
    """The ordinary fields of a packet, a request or a finish signal."""

    network: str
    """Tells it from the frames of other protocols."""
    address: int
    more: int
    """The ticks that the rest of its sender's turn takes, as in 802.11's Duration field."""


class Schedule(NamedTuple):
    """A window of addresses for each round. They go once round the cell, from the address `first`."""

    first: int
    span: int
    """So many addresses from `first` have windows of `width`, such as those of a window that collided."""
    width: int
    later_width: int
    offers: bool
    """Whether a terminal sends its first packet, or only a request."""

    def round_of(self, address: int, size: int) -> int:
        """The idle rounds that must pass before an address may send."""
        place = (address - self.first) % size
        if place < self.span:
            return place // self.width
        return self._rounds_of_span + (place - self.span) // self.later_width

    def passed(self, rounds: int) -> int:
        """The addresses that so many rounds ask."""
        if rounds < self._rounds_of_span:
            return rounds * self.width
        return self.span + (rounds - self._rounds_of_span) * self.later_width

    @property
    def _rounds_of_span(self) -> int:
        return -(-self.span // self.width)


class Reply(NamedTuple):
    """An ACK, a CTS or a NACK. Only the schedule takes bits that 802.11's ACK does not have."""

    network: str
    acknowledged: tuple[int, ...]
    """The addresses whose packets were decoded. There is only one, unless the receiver can decode more."""
    owner: int | None
    """The address whose turn goes on."""
    hold: int
    """The ticks before the schedule starts: that turn, or a pause for the neighbours."""
    schedule: Schedule

    def __str__(self) -> str:
        """For `macsim inspect`."""
        first, span, width, later_width, offers = self.schedule
        turn = "" if self.owner is None else f"address {self.owner} has the turn, and then "
        split = f"windows of {width} for {span} addresses, then " if span else ""
        kind = "packets" if offers else "requests"
        return f"{turn}{kind} from address {first} on: {split}windows of {later_width}"


Content = TypeVar("Content", Header, Reply)


def content_of(message: Message, kind: type[Content], rules: Rules) -> Content | None:
    """None for a frame of another kind or protocol, and for one that is garbled."""
    content = message.content
    return content if isinstance(content, kind) and content.network == rules.network else None


def send_next(terminal: Terminal, rules: Rules, packets: int, offers: bool) -> Event:
    """The next frame of a turn that has so many packets left: one of them, a request or a finish signal."""
    if not packets:
        header = Header(rules.network, terminal.index, 0)
        return terminal.transmit(header, length=rules.finish, to="receiver", hold=rules.cts, kind="finish")
    ack = plain_ack(terminal.timing)
    lengths = [max(one.length - ack, 1) for one in islice(terminal.queue, min(packets, _LONGEST_HOLD))]
    length = lengths.pop(0) if offers else rules.request
    more = sum(lengths) + len(lengths) * rules.ack + (rules.finish and rules.finish + rules.cts)
    header = Header(rules.network, terminal.index, more)
    if offers:
        return terminal.transmit(
            header, packet=terminal.queue[0], length=length, to="receiver", hold=rules.ack
        )
    return terminal.transmit(header, length=length, to="receiver", hold=rules.cts, kind="request")
