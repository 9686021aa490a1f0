"""The protocol's options, and a terminal's life under it."""

from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self

from pydantic import model_validator

from macsim import Cell, Field, Packet, Process, Slots, Terminal, Timing
from macsim.policy import server
from macsim.protocols.options import RateAware
from macsim.protocols.reservation.activity import activity_model
from macsim.protocols.reservation.cycles import Cycles
from macsim.protocols.reservation.planner import Planner
from macsim.protocols.reservation.sending import transmit


class Reservation(RateAware):
    """Terminals reserve the channel by learned tree splitting, and then send in turn."""

    led_by_receiver: ClassVar[bool] = True

    policy: Literal["auto", "binary-tree"] | Path = Field("auto", union_mode="left_to_right")
    """auto (learned tables, and windows for many terminals), binary-tree, or a file from `macsim train`."""
    frame: Literal["dynamic"] | Annotated[Slots, Field(ge=2)] = "dynamic"
    """dynamic, or the slots (2 or more) from one reservation to the next."""
    finish_slots: Slots = Field(1, ge=0)
    """The length of a finish signal; 0 if the data's header says where a turn ends."""
    activity: Literal["auto", "estimate"] | Annotated[float, Field(ge=0, le=1)] = "auto"
    """The share of terminals taken to be active. auto uses the rate if it is steady, else estimates."""
    rts_cts: bool = False
    """Exchange RTS and CTS before the data, for cells that overlap."""

    @model_validator(mode="after")
    def _deferral_needs_dynamic_frames(self) -> Self:
        if self.rts_cts and self.frame != "dynamic":
            raise ValueError("rts_cts needs dynamic frames: a cell that defers cannot keep a fixed period")
        return self

    def check(self, terminals: int, timing: Timing) -> None:
        if self.frame != "dynamic" and timing.ticks(self.frame) <= max(timing.idle, timing.success):
            raise ValueError("a fixed frame must be longer than a reservation round, or no data would fit")
        if isinstance(self.policy, Path) and (covered := server.load(self.policy).terminals) < terminals:
            raise ValueError(
                f"{self.policy.name} covers {covered} terminals, but a cell has {terminals}: "
                f"use `policy: auto`, or run `macsim train --terminals {terminals}`"
            )

    def follow(self, cell: Cell) -> Process:
        period = None if self.frame == "dynamic" else cell.timing.ticks(self.frame)
        rate = self.rate(cell) if self.activity == "auto" and self.policy != "binary-tree" else None
        cycles = Cycles(cell, Planner(self.policy, cell), activity_model(self.activity, cell, rate), period)
        cell.state = cycles
        return cycles.lead(self.rts_cts)

    def run(self, terminal: Terminal) -> Process:
        cycles: Cycles = terminal.cell.state
        finish = terminal.timing.ticks(self.finish_slots)
        cycle = -1
        unserved: list[Packet] = []  # packets of earlier cycles that a fault has left without a turn
        while True:
            if not terminal.queue:
                yield terminal.next_packet()
            yield cycles.starts.wait(cycle + 1)
            cycle = cycles.number
            packets = _enrol(terminal, unserved, cycle)
            if not packets:
                continue
            turn = yield from cycles.contention.join(terminal)
            if turn is None:
                unserved += packets
                continue
            sending = transmit(terminal, turn, packets, unserved, finish, self.rts_cts)
            if self.frame == "dynamic":
                yield from sending
            else:
                terminal.spawn(sending)  # the turn may be cycles away, and newer packets contend meanwhile


def _enrol(terminal: Terminal, unserved: list[Packet], cycle: int) -> list[Packet]:
    """Give this cycle every packet that has no turn, oldest first."""
    packets = []
    for packet in reversed(terminal.queue):
        if packet.frame is not None:
            break
        packets.append(packet)
    while unserved:
        packets.append(unserved.pop())
    packets.reverse()
    for packet in packets:
        packet.frame = cycle
    return packets
