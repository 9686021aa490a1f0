"""What a cell's receiver and terminals are set up with: the options, and how long everything takes."""

from random import Random
from typing import Literal

from macsim import Cell, Timing


def has_silent_rounds(cell: Cell) -> bool:
    """Whether an idle round gets no reply, because that would be a frame or would not fit."""
    timing = cell.timing
    return cell.feedback_on_air or timing.idle < min(timing.success, timing.collision)


def plain_ack(timing: Timing) -> int:
    """A packet's ACK with its gaps. Without `phy`, the packet's last half slot, or its second half."""
    return timing.packet - timing.data or max(min(timing.cts, timing.packet // 2), 1)


class Rules:
    """Lengths are in ticks. That of a reply includes the gaps on both sides of it."""

    def __init__(
        self, cell: Cell, network: str, immediate: bool | Literal["auto"], finish: int, rts_cts: bool
    ) -> None:
        timing = cell.timing
        self.network, self.receiver, self.size, self.rts_cts = network, cell.id, cell.size, rts_cts
        self.address_bits = (cell.size - 1).bit_length()
        self.reply_bits = 4 * self.address_bits + 2
        """The schedule's four numbers and its flag, and whether a packet is acknowledged."""

        growth = cell.reply_growth("cts", self.reply_bits)
        data = timing.packet - plain_ack(timing)
        self.request = max(min(timing.success, timing.collision) * timing.rts // timing.slot, 1)
        self.ack = plain_ack(timing) + cell.reply_growth("ack", self.reply_bits)
        self.cts = max(timing.success - self.request, 1) + growth
        self.nack = max(timing.collision - self.request, 1) + growth
        """After requests. One after packets lasts as long as an ACK."""
        self.packet = data + self.ack
        self.finish = finish and max(finish - self.cts + growth, finish * timing.rts // timing.slot, 1)

        shortest = min(timing.idle, timing.backoff_slot or timing.idle, self.ack, self.cts, self.nack)
        self.sensing = self._step = max(shortest, timing.propagation, 1)
        """A frame that began less than this ago cannot stop a terminal from sending."""
        idle = max(timing.idle, self.sensing)
        self.rounds = idle, idle
        """An idle round among requests, and among offers."""
        self.patience = self._gap = timing.sifs + self.sensing
        """The quiet after which a terminal that has just woken sends without a schedule."""
        self.kinds = (
            (False,) if rts_cts or not immediate else (True, False) if immediate == "auto" else (True,)
        )
        """The values that a schedule's `offers` may take."""
        self.offers_unasked = max(self.kinds)
        if cell.may_have_hidden_terminals:  # then only its reply shows that a round was busy
            self._step = max(idle, self.request + max(self.cts, self.nack, self.sensing))
            self.rounds = self._step, max(idle, data + max(self.ack, self.sensing))
            self.patience, self.offers_unasked = max(self.rounds), min(self.kinds)
            self._gap = self.rounds[max(self.kinds)]

    def backoff(self, random: Random, failures: int) -> int:
        """The quiet to wait for if a reply may have been missed. It grows with each try that has failed."""
        steps = -(-self._gap // self._step)  # whole ones, so as to collide with one window and not two
        return (steps + int(random.random() * (8 << min(failures, 7)))) * self._step
