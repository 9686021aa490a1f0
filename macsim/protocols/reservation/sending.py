"""A winner's use of its turn: clearance, data and the finish signal."""

from collections.abc import Generator, Sequence
from itertools import takewhile
from typing import Any

from simpy import Event

from macsim import Feedback, Packet, Process, Terminal
from macsim.protocols.reservation.cycles import Cycles
from macsim.protocols.reservation.deferral import win_extra_turn
from macsim.protocols.reservation.turn import Turn

SUCCESS = Feedback.SUCCESS

# Failures in a row that end a turn. Without a limit, two owners of one turn would collide for ever.
_MOST_FAILURES = 3


def transmit(terminal: Terminal, cycles: Cycles, turn: Turn, packets: Sequence[Packet]) -> Process:
    """Send `packets` in `turn`, and note as `unserved` those that do not get through."""
    finish, rts_cts = cycles.finish, cycles.rts_cts
    deadline = yield turn.called
    holding = turn  # differs once the terminal has been held up and has won an extra turn
    sent = failures = 0
    while sent < len(packets) and failures < _MOST_FAILURES:
        if rts_cts and (failures or not sent):
            hold = sum(packet.length for packet in packets[sent:]) + finish
            holding = yield from _get_clearance(terminal, turn, holding, hold)
        packet = packets[sent]
        before = packet.remaining
        if deadline is None:
            yield terminal.send(packet, pad=False)
        else:
            while deadline <= terminal.now:
                deadline = yield turn.pause()
            yield terminal.send(packet, limit=deadline - terminal.now, pad=False)
        failures = failures + 1 if packet.remaining == before and not packet.delivered else 0
        sent += packet.delivered
    if sent < len(packets):
        cycles.unserved[terminal.index] += packets[sent:]

    heard = bool(finish) or not failures  # without a finish signal, the last packet's header ends the turn
    while finish:
        part = finish
        if deadline is not None:
            while deadline <= terminal.now:
                deadline = yield turn.pause()
            part = min(finish, deadline - terminal.now)
        heard &= (yield terminal.finish(part)) is SUCCESS
        finish -= part
    turn.leave(heard)
    if holding is not turn:
        holding.leave(heard)
    holding.hand_back()


def transmit_held(terminal: Terminal, cycles: Cycles, turn: Turn) -> Generator[Event, Any, bool]:
    """Send what was held as the turn began. Gives the last packet's flag: whether more had come by then."""
    queue, began = terminal.queue, terminal.now if turn.offered_at is None else turn.offered_at
    packets = list(takewhile(lambda packet: packet.arrival <= began, queue))
    if not packets and turn.offered_at is None:  # the owner of a kept turn has gone
        turn.leave(finish_heard=False)
        turn.hand_back()
        return False
    for packet in packets:
        packet.frame = cycles.number
    yield from transmit(terminal, cycles, turn, packets)
    cycles.unserved.pop(terminal.index, None)  # its next turn goes by the queue
    last = packets[-1] if packets else None
    return bool(last and last.delivered and _holds_by(terminal, terminal.now - cycles.finish - last.length))


def ends_with_offer(terminal: Terminal, turn: Turn) -> bool:
    """Whether the packet that won the turn was its last, as its header has then told the receiver."""
    return turn.offered_at is not None and not _holds_by(terminal, turn.offered_at)


def _holds_by(terminal: Terminal, tick: int) -> bool:
    """Whether it still holds a packet that had come by then."""
    return bool(terminal.queue) and terminal.queue[0].arrival <= tick


def _get_clearance(terminal: Terminal, turn: Turn, holding: Turn, hold: int) -> Generator[Event, Any, Turn]:
    """Send RTSs until a CTS comes, and give the turn in which it did."""
    while terminal.silent_until > terminal.now or not (yield terminal.handshake(hold)):
        terminal.count("deferrals")
        if holding is not turn:
            holding.leave(finish_heard=True)
        holding.hand_back()
        holding = yield from win_extra_turn(terminal)
        yield holding.called
    return holding
