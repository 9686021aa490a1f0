import math
from collections.abc import Generator
from typing import Any, Literal

from simpy import Event

from macsim import Cell, Field, Packet, Process, Slots, Terminal
from macsim.protocols.options import Retrying

# In subframes, which are slots.
_WINDOW_OPENS, _WINDOW_CLOSES = 3, 8  # after the preamble starts
_GRANT_TO_MSG3, _MSG3_TO_END = 6, 6  # Msg4 takes the last of these
_MSG3_RETRY, _MSG4_RETRY, _MESSAGE_TRIES = 8, 5, 5
_CONTENTION_TIMER = 48


class BaseStation:
    """Hands out its few grants in random order, to the preambles that it has detected."""

    def __init__(self, cell: Cell, grants: int) -> None:
        self._cell, self._grants = cell, grants
        self._detected: dict[int, list[int]] = {}  # by the subframe of their opportunity
        self._granted: dict[int, int] = {}
        self._next = 0  # counts all the grants that there is room for, used or not

    def detect(self, terminal: int, subframe: int) -> None:
        self._detected.setdefault(subframe, []).append(terminal)

    def grant(self, terminal: int, subframe: int) -> int | None:
        """The subframe of a terminal's grant, if it gets one. Ask as the response window opens."""
        if detected := self._detected.pop(subframe, None):
            self._cell.random.shuffle(detected)
            first = max(self._next, (subframe + _WINDOW_OPENS) * self._grants)
            self._granted = dict(
                zip(detected, range(first, (subframe + _WINDOW_CLOSES) * self._grants), strict=False)
            )
            self._next = first + len(self._granted)
        return self._granted[terminal] // self._grants if terminal in self._granted else None


class Rach(Retrying):
    """LTE's random-access channel, as in 3GPP TR 37.868. A slot is a subframe, and a channel a preamble.

    For the devices that got through, the column `preambles` is the mean number that they sent, and
    `access_slots` the mean time from the first. It leaves out grants to collided preambles, the control
    channel's limits, and the energy of waiting and of repeated messages.
    """

    led_by_receiver = True
    ignores_feedback = True

    period: int = Field(5, ge=1)
    """The slots from one opportunity to the next."""
    grants: int = Field(3, ge=1)
    """The most preambles that are answered in one slot."""
    backoff: Slots = Field(20, ge=0)
    """The longest wait after a failure."""
    retry_limit: int | None = Field(9, ge=0)
    """Preambles after the first, before a device gives up; none is unlimited."""
    message_loss: float = Field(0.1, ge=0, lt=1)
    """The chance that a try of Msg3 or Msg4 fails."""
    barring: float = Field(1, ge=1e-4, le=1)
    """The chance that a device may start, each time that it draws. 1 bars nobody."""
    barring_time: Slots = Field(4000, gt=0)
    """A barred device draws again after 0.7 to 1.3 times this."""

    def picks_channels(self) -> bool:
        return True

    def listens_when(self) -> Literal["asked"]:
        return "asked"

    def follow(self, cell: Cell) -> Process:
        cell.state = BaseStation(cell, self.grants)
        yield from ()

    def run(self, terminal: Terminal) -> Process:
        random, slot, station = terminal.random.random, terminal.timing.slot, terminal.cell.state
        channels = terminal.channels
        while True:
            packet = yield terminal.next_packet()
            ready: float = -(-terminal.now // slot)
            while random() >= self.barring:
                ready += (0.7 + 0.6 * random()) * self.barring_time
            for failures in self.tries(packet):
                subframe = self.period * math.ceil(ready / self.period)
                yield terminal.wait(subframe * slot - terminal.now)
                if not failures:
                    first = subframe
                terminal.tune(int(random() * channels))
                ready = subframe + _WINDOW_CLOSES
                if (yield terminal.request_grant()) and random() >= math.exp(-1 - failures):  # power ramping
                    station.detect(terminal.id, subframe)
                    yield terminal.wait((_WINDOW_OPENS - 1) * slot)
                    if (granted := station.grant(terminal.id, subframe)) is not None:
                        ready = yield from self._connect(terminal, packet, granted)
                if packet.delivered:
                    terminal.observe("preambles", failures + 1)
                    terminal.observe("access_slots", terminal.now / slot - first)
                    break
                ready += random() * self.backoff
            else:
                terminal.drop(packet)

    def _connect(self, terminal: Terminal, packet: Packet, granted: int) -> Generator[Event, Any, float]:
        """Msg3 and Msg4, with which the packet ends. Gives the subframe at which a failure is known."""
        msg3_losses, msg4_losses = (terminal.random.geometric(1 - self.message_loss) - 1 for _ in range(2))
        slot = terminal.timing.slot
        msg3 = granted + _GRANT_TO_MSG3 + _MSG3_RETRY * min(msg3_losses, _MESSAGE_TRIES - 1)
        if max(msg3_losses, msg4_losses) < _MESSAGE_TRIES:
            end = (msg3 + _MSG3_TO_END + _MSG4_RETRY * msg4_losses) * slot
            yield terminal.wait(max(0, end - packet.length - terminal.now))
            yield terminal.send_granted(packet)
        return max(msg3 + _CONTENTION_TIMER, terminal.now / slot)
