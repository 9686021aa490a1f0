"""The rows of `packets.csv` and `channel.csv`, handed over a block at a time."""

from collections.abc import Callable
from typing import Any

from macsim.network.medium import Frame
from macsim.network.packet import Feedback, Packet

Sink = Callable[[list[tuple[Any, ...]]], None]

PACKET_COLUMNS = ("terminal", "arrival", "delivery", "frame", "attempts", "outcome")
CHANNEL_COLUMNS = ("start", "end", "terminal", "receiver", "kind", "outcome")

_BLOCK = 4096


class Trace:
    def __init__(self, sink: Sink, slot: int) -> None:
        self._sink, self._slot = sink, slot
        self._rows: list[tuple[Any, ...]] = []

    def packet(self, terminal: int, packet: Packet, outcome: str, delivery: int | None = None) -> None:
        time = None if delivery is None else delivery / self._slot
        self._add(terminal, packet.arrival / self._slot, time, packet.frame, packet.attempts, outcome)

    def frame(self, frame: Frame, outcome: str) -> None:
        start, end = frame.start / self._slot, frame.end / self._slot
        self._add(start, end, frame.terminal, frame.receiver, frame.kind, outcome)

    def feedback(self, receiver: int, start: int, end: int, feedback: Feedback) -> None:
        self._add(start / self._slot, end / self._slot, None, receiver, "feedback", "01e"[feedback])

    def flush(self) -> None:
        self._sink(self._rows)
        self._rows = []

    def _add(self, *row: Any) -> None:
        self._rows.append(row)
        if len(self._rows) >= _BLOCK:
            self.flush()
