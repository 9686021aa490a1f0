from math import floor
from typing import Any, Literal, Self

from pydantic import model_validator
from simpy import Event

from macsim import Field, Process, Terminal, Timing
from macsim.protocols.options import Bursting, added_option, is_inherited, length_of

_CATEGORIES = {
    "voice": (2, 3, 7),
    "video": (2, 7, 15),
    "best-effort": (3, 15, 1023),
    "background": (7, 15, 1023),
}


class Dcf(Bursting):
    """The distributed coordination function of IEEE 802.11. Needs `phy`.

    This is Wi-Fi. It leaves out aggregation, several categories in one station, and adapting the rate.
    """

    ignores_feedback = True
    works_with = ("down", "neighbours")

    retry_limit: int | None = Field(6, ge=0)
    """Retries after the first try, failed RTSs among them; none is unlimited."""
    rts_cts: bool = False
    """Exchange RTS and CTS before the data."""
    cw_min: int = Field(15, ge=1)
    """The largest backoff before a first try, in backoff slots."""
    cw_max: int = Field(1023, ge=1, le=2**20)
    """The largest backoff of all. The window doubles with each failure, up to this."""

    aifsn: int | None = Field(None, ge=1, le=15)
    """Contend as EDCA does: wait for SIFS and so many backoff slots, in place of DIFS."""
    category: Literal["voice", "video", "best-effort", "background"] | None = None
    """An access category of EDCA, which sets `aifsn`, `cw_min` and `cw_max` unless they are given: to 2, 3
    and 7 for voice; 2, 7 and 15 for video; 3, 15 and 1023 for best-effort; 7, 15 and 1023 for background.
    """

    @model_validator(mode="before")
    @classmethod
    def _by_category(cls, options: Any) -> Any:
        if (
            isinstance(options, dict)
            and is_inherited(cls, "category")
            and str(options.get("category")) in _CATEGORIES
        ):
            return (
                dict(zip(("aifsn", "cw_min", "cw_max"), _CATEGORIES[options["category"]], strict=True))
                | options
            )
        return options

    @model_validator(mode="after")
    def _windows_in_order(self) -> Self:
        if self.cw_min > self.cw_max:
            source = f", given the category {self.category}" if self.category else ""
            raise ValueError(f"cw_min ({self.cw_min}) is above cw_max ({self.cw_max}){source}")
        return self

    def check(self, terminals: int, timing: Timing) -> None:
        if timing.data_rate is None:
            raise ValueError("dcf needs a physical layer: add `phy: {standard: 802.11a, data_rate: 6 Mbps}`")
        timing.require("ack", "sifs", "difs", "backoff_slot", *("rts", "cts") * self.rts_cts)
        if timing.propagation >= timing.backoff_slot:
            raise ValueError("dcf needs a propagation delay shorter than the backoff slot")

    def listens_when(self) -> Literal["holding"]:
        return "holding"

    def run(self, terminal: Terminal) -> Process:
        is_basic = not (self.rts_cts or self.burst)
        tries, back_off = self.tries, self._backoff  # a protocol's attributes are slow to look up
        while True:
            yield terminal.next_packet()
            yield back_off(terminal, 0) if terminal.senses_busy else terminal.backoff(0, self._aifsn())
            while terminal.queue:
                packet = terminal.queue[0]
                if packet.destination is None:  # nobody acknowledges it, so it has no retries
                    yield terminal.broadcast(packet)
                    yield back_off(terminal, 0)
                    continue
                for failures in tries(packet):
                    if failures:
                        yield back_off(terminal, failures)
                    if is_basic:
                        yield terminal.exchange(packet)
                    else:
                        yield from self._transmit(terminal)
                    if packet.delivered:
                        break
                else:
                    terminal.drop(packet)
                retry_follows = terminal.queue and terminal.queue[0].attempts  # a burst broke off
                if not retry_follows:
                    yield back_off(terminal, 0)  # even with nothing left to send

    def _aifsn(self) -> int | None:
        return self.aifsn and added_option(self, "aifsn")

    def _backoff(self, terminal: Terminal, failures: int) -> Event:
        window = self.cw_min + 1
        if failures:
            window = min(window << min(failures, 20), self.cw_max + 1)
        return terminal.backoff(floor(terminal.random.random() * window), self.aifsn and self._aifsn())

    def _transmit(self, terminal: Terminal) -> Process:
        timing = terminal.timing
        packets, gap = self.burst_size(terminal), 2 * timing.propagation
        left = length_of(terminal, packets) + packets * gap
        if self.rts_cts and not (yield terminal.handshake(left - timing.sifs)):
            return
        for more in reversed(range(packets)):
            left -= terminal.queue[0].length + gap
            if not (yield terminal.exchange(terminal.queue[0], hold=left)):
                return
            if more:
                yield terminal.wait(timing.sifs)
