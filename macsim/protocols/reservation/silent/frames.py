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
    collided: int
    """So many addresses from `first` have narrow windows, and the rest have wide ones."""
    narrow: int
    wide: int
    offers: bool
    """Whether a terminal sends its first packet, or only a request."""

    def round_of(self, address: int, size: int) -> int:
        """The idle rounds that must pass before an address may send."""
        place = (address - self.first) % size
        if place < self.collided:
            return place // self.narrow
        return self._narrow_rounds + (place - self.collided) // self.wide

    def passed(self, rounds: int) -> int:
        """The addresses that so many rounds ask."""
        if rounds < self._narrow_rounds:
            return rounds * self.narrow
        return self.collided + (rounds - self._narrow_rounds) * self.wide

    @property
    def _narrow_rounds(self) -> int:
        return -(-self.collided // self.narrow)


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
        first, collided, narrow, wide, offers = self.schedule
        turn = "" if self.owner is None else f"address {self.owner} has the turn, and then "
        split = f"windows of {narrow} for the {collided} that collided, then " if collided else ""
        return (
            f"{turn}{'packets' if offers else 'requests'} from address {first} on: {split}windows of {wide}"
        )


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
