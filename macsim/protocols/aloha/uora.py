from collections.abc import Generator
from typing import Any, Self

from pydantic import model_validator
from simpy import Event

from macsim import Cell, Field, Packet, Process, Terminal
from macsim.protocols.options import Retrying

_TRIGGER = "trigger"


class Uora(Retrying):
    """802.11ax's random access: a trigger frame offers the `channels`, and a block ACK names the winners.

    The column `triggers` counts the rounds. It leaves out scheduled units, the access point's own contention,
    and the lower rate of a narrow unit.
    """

    led_by_receiver = True
    ignores_feedback = True

    ocw_min: int = Field(7, ge=0)
    """The largest backoff before a first try, in resource units."""
    ocw_max: int = Field(31, ge=0, le=2**20)
    """The largest backoff of all. After a failure, a window W grows to 2 W + 1."""

    @model_validator(mode="after")
    def _windows_in_order(self) -> Self:
        if self.ocw_min > self.ocw_max:
            raise ValueError(f"ocw_min ({self.ocw_min}) is above ocw_max ({self.ocw_max})")
        return self

    def picks_channels(self) -> bool:
        return True

    def follow(self, cell: Cell) -> Process:
        timing = cell.timing
        while True:
            if cell.has_neighbours:  # or two access points would trigger in lockstep for ever
                yield cell.clear()
                yield cell.wait(cell.random.random() * 4 * timing.packet)
            yield _announce(cell, _TRIGGER, octets=8 + 6 * cell.channels)
            cell.count("triggers")
            end, winners = cell.now + timing.sifs + timing.data, set()
            while message := (yield cell.receive(within=max(0, end - cell.now))):
                winners.add(message.sender)
            yield cell.wait(timing.sifs)
            if winners or not cell.has_neighbours:  # an empty one could only jam a neighbour's
                yield _announce(cell, frozenset(winners), octets=2 + 2 * len(winners))
            yield cell.wait(timing.sifs)

    def run(self, terminal: Terminal) -> Process:
        terminal.tune(0)
        while True:
            packet = yield terminal.next_packet()
            for failures in self.tries(packet):
                window = min(((self.ocw_min + 1) << min(failures, 20)) - 1, self.ocw_max)
                yield from _count_down(terminal, terminal.random.randrange(window + 1))
                if (yield from _is_acknowledged(terminal, packet)):
                    break
            terminal.release(packet)


def _announce(cell: Cell, content: object, octets: int) -> Event:
    if cell.timing.data_rate is None:
        return cell.transmit(content, length=cell.timing.slot)
    return cell.transmit(content, size=octets)


def _count_down(terminal: Terminal, backoff: int) -> Process:
    """Each trigger that it hears takes its resource units off. One that it misses counts for nothing."""
    while True:
        message = yield terminal.receive()
        if message.sender == terminal.cell.id and message.content == _TRIGGER:
            if backoff <= terminal.channels:
                return
            backoff -= terminal.channels


def _is_acknowledged(terminal: Terminal, packet: Packet) -> Generator[Event, Any, bool]:
    """Send on a random resource unit, padded to the length that all have, and wait for the block ACK."""
    timing = terminal.timing
    yield terminal.wait(timing.sifs)
    terminal.tune(terminal.random.randrange(terminal.channels))
    yield terminal.transmit(packet=packet, length=timing.data, to="receiver")
    terminal.tune(0)
    reply = yield terminal.receive(within=timing.sifs + 1)
    is_block_ack = reply and reply.sender == terminal.cell.id and isinstance(reply.content, frozenset)
    return bool(is_block_ack) and terminal.id in reply.content
