"""The receiver's part: it answers whatever it hears from its terminals, and is otherwise silent."""

from collections.abc import Generator
from typing import Any, Literal

from simpy import Event

from macsim import Cell, Message, Process
from macsim.protocols.reservation.deferral import pause_length
from macsim.protocols.reservation.silent.frames import Header, Reply, content_of
from macsim.protocols.reservation.silent.rules import Rules
from macsim.protocols.reservation.silent.scheduler import MOST_TRIES, Scheduler


def lead(cell: Cell, rules: Rules, rate: float | None) -> Process:
    scheduler, owner, hold, failures = Scheduler(cell, rules, rate), None, 0, 0
    reserving, owes_pause = 0, False  # the ticks that this lap has spent on finding senders
    while True:
        heard = yield from _hear(cell, rules)
        if cell.busy_until() > heard[-1].end:  # a neighbour has the medium, or is about to get its reply
            continue
        decoded, start = [one for one in heard if one.content], min(one.start for one in heard)
        is_in_turn, lap = owner is not None and start < scheduler.starts_at, scheduler.lap
        winner = decoded[0].content.address if len(decoded) == len(heard) else None
        reserving += scheduler.hear(start, winner)

        failures = 0 if decoded else failures + 1
        if decoded:
            hold, address = max((one.content.more, one.content.address) for one in decoded)
            owner = address if hold else None
        elif not is_in_turn or failures >= MOST_TRIES:
            owner, hold = None, 0
        acknowledged = tuple(one.content.address for one in decoded if one.packet)
        kind, length = _form(cell, rules, heard, acknowledged)

        if not (acknowledged or is_in_turn):
            reserving += cell.now + length - start
        if scheduler.lap != lap:
            cell.observe("reservation_slots", reserving / cell.timing.slot)
            reserving, owes_pause = 0, cell.has_neighbours
        if owes_pause and owner is None:  # or a busy cell would never let a neighbour in
            hold, owes_pause = pause_length(cell), False

        reply = Reply(rules.network, acknowledged, owner, hold, scheduler.plan(cell.now + length + hold))
        cell.note(reply)
        # Each reply renews the silence, so a turn that breaks off keeps nobody waiting.
        silence = min(hold, rules.packet) if rules.rts_cts and owner is not None else 0
        yield cell.transmit(reply, length=length, kind=kind, hold=silence)


def _hear(cell: Cell, rules: Rules) -> Generator[Event, Any, list[Message]]:
    """The next frames that overlap, once all have ended. Those that it could not decode have no content."""
    heard: list[Message] = []
    while message := (yield cell.receive(0 if heard else None, garbled=True)):
        if message.sender is None or content_of(message, Header, rules):
            heard.append(message)
    return heard


def _form(
    cell: Cell, rules: Rules, heard: list[Message], acknowledged: tuple[int, ...]
) -> tuple[Literal["ack", "nack", "reply"], int]:
    """The kind of its reply, and the length."""
    if len(acknowledged) > 1:
        bits, further = rules.reply_bits, (len(acknowledged) - 1) * rules.address_bits
        return "ack", rules.ack + cell.reply_growth("ack", bits + further) - cell.reply_growth("ack", bits)
    if acknowledged:
        return "ack", rules.ack
    if any(one.content for one in heard):
        return "reply", rules.cts
    return "nack", rules.nack if all(one.end - one.start == rules.request for one in heard) else rules.ack
