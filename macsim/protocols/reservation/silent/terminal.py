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


class Sender:
    def __init__(self, terminal: Terminal, rules: Rules) -> None:
        self.terminal, self.rules = terminal, rules
        self.failures = 0
        """The frames that it has sent since its last ACK."""

    def run(self) -> Process:
        while True:
            yield self.terminal.next_packet()
            reply, offers = (yield from self._listen(self.rules.patience)), self.rules.offers_unasked
            while self.terminal.queue:
                if reply:
                    offers, reply = reply.schedule.offers, (yield from self._await_window(reply))
                else:
                    reply = yield from self._take_turn(offers)

    def _await_window(self, reply: Reply) -> Hearing:
        terminal, rules = self.terminal, self.rules
        ahead, idle = reply.schedule.round_of(terminal.index, rules.size), rules.rounds[reply.schedule.offers]
        wait = reply.hold + ahead * idle
        if (nap := wait - min(ahead, _NEAR) * idle - rules.packet) > 0:
            yield terminal.sleep(nap)
            wait += self._backoff() - nap  # it may have slept through a reply
        return (yield from self._listen(wait))

    def _take_turn(self, offers: bool) -> Hearing:
        """Send all that it holds now, for as long as the replies say that the turn is its own."""
        terminal, left = self.terminal, len(self.terminal.queue)
        while True:
            yield send_next(terminal, self.rules, left, offers)
            self.failures += 1
            if reply := (yield from self._listen(self._backoff())):
                if terminal.index in reply.acknowledged:
                    terminal.release(terminal.queue[0])
                    left, self.failures = left - 1, 0
                if reply.owner != terminal.index:
                    return reply
                offers = True
            elif self.rules.rts_cts:  # it must ask for the medium again
                terminal.count("deferrals")
                offers = False

    def _listen(self, wait: int) -> Hearing:
        """Its time comes after `wait` ticks of quiet. A frame that brings no reply makes it back off."""
        terminal, rules = self.terminal, self.rules
        quiet_from, due = terminal.now, terminal.now + wait
        while True:
            within = due - rules.sensing + 1 - terminal.now  # a later frame comes too late to stop it
            message = (yield terminal.receive(within)) if within > 0 else None
            if message and message.sender == rules.receiver and (reply := content_of(message, Reply, rules)):
                return reply
            if terminal.busy_until() <= quiet_from and not message:
                yield terminal.wait(max(due - terminal.now, 0))
                return None
            quiet_from = terminal.busy_until()
            due = max(due, quiet_from + self._backoff(), terminal.now + rules.sensing)

    def _backoff(self) -> int:
        return self.rules.backoff(self.terminal.random, self.failures)
