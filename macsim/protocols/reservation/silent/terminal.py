"""A terminal's part. It goes by the last reply that it decoded, and by what it has sensed since."""

from collections.abc import Generator
from typing import Any

from simpy import Event

from macsim import Process, Terminal
from macsim.protocols.reservation.silent.frames import Reply, content_of, send_next
from macsim.protocols.reservation.silent.rules import Rules

Hearing = Generator[Event, Any, Reply | None]
"""Gives the next reply, or None if the terminal's time to send has come first."""

_NEAR = 32  # rounds before its window, from which a terminal stays awake


def take_part(terminal: Terminal, rules: Rules) -> Process:
    while True:
        yield terminal.next_packet()
        reply, offers = (yield from _listen(terminal, rules, rules.patience)), rules.offers_unasked
        while terminal.queue:
            if reply:
                offers, reply = reply.schedule.offers, (yield from _await_window(terminal, rules, reply))
            else:
                reply = yield from _take_turn(terminal, rules, offers)


def _await_window(terminal: Terminal, rules: Rules, reply: Reply) -> Hearing:
    ahead, idle = reply.schedule.round_of(terminal.index, rules.size), rules.rounds[reply.schedule.offers]
    wait = reply.hold + ahead * idle
    if (nap := wait - min(ahead, _NEAR) * idle - rules.packet) > 0:
        yield terminal.sleep(nap)
        wait += rules.backoff(terminal.random) - nap  # it may have slept through a reply
    return (yield from _listen(terminal, rules, wait))


def _take_turn(terminal: Terminal, rules: Rules, offers: bool) -> Hearing:
    """Send all that it holds now, for as long as the replies say that the turn is its own."""
    left, unanswered = len(terminal.queue), 0
    while True:
        yield send_next(terminal, rules, left, offers)
        reply = yield from _listen(terminal, rules, rules.backoff(terminal.random, unanswered), unanswered)
        if reply is None:
            unanswered += 1
            if rules.rts_cts:
                terminal.count("deferrals")
                offers = False  # it must ask for the medium again
            continue
        if terminal.index in reply.acknowledged:
            terminal.release(terminal.queue[0])
            left -= 1
        if reply.owner != terminal.index:
            return reply
        offers, unanswered = True, 0


def _listen(terminal: Terminal, rules: Rules, wait: int, unanswered: int = 0) -> Hearing:
    """Its time comes after `wait` ticks of quiet. If it senses a frame and gets no reply, it backs off."""
    quiet_from, due = terminal.now, terminal.now + wait
    while True:
        within = due - rules.sensing + 1 - terminal.now  # a later frame comes too late to stop it
        message = (yield terminal.receive(within)) if within > 0 else None
        if message and message.sender == terminal.cell.id and (reply := content_of(message, Reply, rules)):
            return reply
        if (busy_until := terminal.busy_until()) <= quiet_from and not message:
            yield terminal.wait(max(due - terminal.now, 0))
            return None
        quiet_from = busy_until
        due = max(due, quiet_from + rules.backoff(terminal.random, unanswered), terminal.now + rules.sensing)
