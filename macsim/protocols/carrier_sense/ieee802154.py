from collections.abc import Generator
from typing import Any, Self

from pydantic import model_validator
from simpy import Event

from macsim import Field, Process, Terminal, Timing
from macsim.protocols.options import Retrying

_SHORT_PAYLOAD = 8 * 7  # bits, which make a MAC frame of 18 bytes


class Ieee802154(Retrying):
    """The unslotted CSMA/CA of IEEE 802.15.4. Needs `phy`.

    A terminal backs off, senses briefly, sends, and waits for an ACK. The column `access_failures` counts the
    packets dropped for a busy channel. It leaves out beacons and slots, and a receiver that locks on to the
    first frame.
    """

    ignores_feedback = True
    works_with = ("down", "neighbours")

    ack: bool = True
    """Ask for acknowledgements. Without them, each packet is sent once."""
    retry_limit: int | None = Field(3, ge=0)
    """Retries after a missing ACK, before a packet is dropped; none is unlimited."""
    min_be: int = Field(3, ge=0)
    """The first backoff is 0 to 2^min_be - 1 periods."""
    max_be: int = Field(5, ge=0, le=20)
    """The exponent grows to this while the channel is busy."""
    max_backoffs: int = Field(4, ge=0)
    """Backoffs after the first, before a busy channel makes it drop the packet."""

    @model_validator(mode="after")
    def _exponents_in_order(self) -> Self:
        if self.min_be > self.max_be:
            raise ValueError(f"min_be ({self.min_be}) is above max_be ({self.max_be})")
        return self

    def check(self, terminals: int, timing: Timing) -> None:
        if timing.data_rate is None:
            raise ValueError("ieee802154 needs a physical layer: add `phy: 802.15.4`")
        timing.require("sifs", "difs", "backoff_slot", *["ack"] * self.ack)

    def run(self, terminal: Terminal) -> Process:
        timing = terminal.timing
        while True:
            packet = yield terminal.next_packet()
            wants_ack = self.ack and packet.destination is not None
            for _ in self.tries(packet):
                if not (yield from self._find_idle_channel(terminal)):
                    terminal.count("access_failures")
                    break
                yield terminal.wait(timing.sifs)  # the radio turns round
                frame_end = terminal.now + timing.airtime(packet.length)
                yield terminal.exchange(packet) if wants_ack else terminal.broadcast(packet)
                if packet.delivered or not wants_ack:
                    yield terminal.wait(timing.sifs if packet.payload <= _SHORT_PAYLOAD else timing.difs)
                    break
                yield terminal.wait(max(0, frame_end + timing.reply_timeout - terminal.now))
            if terminal.queue and terminal.queue[0] is packet:
                terminal.drop(packet)

    def _find_idle_channel(self, terminal: Terminal) -> Generator[Event, Any, bool]:
        period = terminal.timing.backoff_slot
        for backoffs in range(self.max_backoffs + 1):
            yield terminal.wait(
                period * terminal.random.getrandbits(min(self.min_be + backoffs, self.max_be))
            )
            if not (yield terminal.sense(max(1, period * 8 // 20))):  # 8 symbols, of a period's 20
                return True
        return False
