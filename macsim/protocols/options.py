"""Options that several protocols share."""

from collections.abc import Iterable
from functools import cache
from inspect import get_annotations
from itertools import count, islice
from typing import Any

from macsim import Cell, Field, Packet, Process, Protocol, Terminal


def added_option(protocol: Protocol, name: str) -> Any:
    """An option that came after the first releases. A subclass's own of that name keeps its own meaning."""
    return getattr(protocol, name) if is_inherited(type(protocol), name) else _default(type(protocol), name)


@cache
def is_inherited(kind: type[Protocol], name: str) -> bool:
    return all(
        base.__module__.startswith("macsim.") for base in kind.__mro__ if name in get_annotations(base)
    )


def _default(kind: type[Protocol], name: str) -> Any:
    ours: Any = next(base for base in kind.__mro__ if base.__module__.startswith("macsim.protocols."))
    return ours.model_fields[name].default


class RateAware(Protocol):
    known_rate: bool = True
    """Use the true rate of arrivals where it is steady and even. No real radio knows it."""

    def rate(self, cell: Cell) -> float | None:
        """The cell's packets per slot, if the protocol is told them."""
        return cell.rate if self.known_rate else None


class Retrying(Protocol):
    retry_limit: int | None = Field(None, ge=0)
    """Retries after the first try, before a packet is dropped; none is unlimited."""

    def tries(self, packet: Packet) -> Iterable[int]:
        """For each try that a packet has left, the number that failed before it, in a burst too."""
        failed, limit = packet.attempts, self.retry_limit
        return count(failed) if limit is None else range(failed, limit + 1)


class Hopping(Protocol):
    hop: bool = False
    """Pick one of the `channels` at random for each try."""

    def picks_channels(self) -> bool:
        return self.hop


class Bursting(Retrying):
    burst: bool = False
    """Let a winner send all that it held when it tried, while the others wait, as `reservation` does."""

    def burst_size(self, terminal: Terminal) -> int:
        """How many packets a win would let this terminal send."""
        return len(terminal.queue) if self.burst else 1


def send_back_to_back(terminal: Terminal, packets: int, pad: bool = False) -> Process:
    """Send the oldest packets without a gap, until one fails."""
    for _ in range(packets):
        packet = terminal.queue[0]
        yield terminal.send(packet, pad=pad)
        if not packet.delivered:
            return


def length_of(terminal: Terminal, packets: int) -> int:
    """The ticks that the oldest packets take together."""
    return (
        terminal.queue[0].length
        if packets == 1
        else sum(one.length for one in islice(terminal.queue, packets))
    )
