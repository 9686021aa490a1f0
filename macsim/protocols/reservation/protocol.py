"""The protocol's options, and a terminal's life under it."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from macsim import Cell, Field, Packet, Process, Slots, Terminal, Timing
from macsim.policy import server
from macsim.protocols.options import RateAware
from macsim.protocols.reservation.activity import activity_model
from macsim.protocols.reservation.addresses import Sweeps
from macsim.protocols.reservation.contention import Contender
from macsim.protocols.reservation.cycles import Cycles
from macsim.protocols.reservation.planner import Planner
from macsim.protocols.reservation.rounds import Rounds
from macsim.protocols.reservation.sending import ends_with_offer, transmit, transmit_held
from macsim.protocols.reservation.silent.receiver import lead
from macsim.protocols.reservation.silent.rules import Rules, has_silent_rounds
from macsim.protocols.reservation.silent.terminal import Sender

_BEST = {"piggyback": True, "immediate": "auto", "addresses": True, "finish_slots": 0, "known_rate": False}


class Reservation(RateAware):
    """Terminals reserve the channel by learned tree splitting, and then send in turn.

    From Chen and Chen, 2025. It leaves out losing the receiver's calls of rounds and turns. Here a slot is a
    reservation round.
    """

    led_by_receiver = True

    policy: Literal["auto", "binary-tree"] | Path = Field("auto", union_mode="left_to_right")
    """`auto` uses learned tables, and windows for many terminals. A file comes from `macsim train`, and must
    cover the cell's terminals.
    """
    frame: Literal["dynamic"] | Annotated[Slots, Field(ge=2)] = "dynamic"
    """With `dynamic`, the next reservation follows the last finish signal. With a length of 2 slots or more,
    one starts every so often and pauses any transmission, even within a packet. After one that overruns, the
    next starts on the first boundary at or after its end.
    """
    finish_slots: Slots = Field(1, ge=0)
    """The length of a finish signal with its feedback; 0 if the data's header says where a turn ends."""
    activity: Literal["auto", "estimate"] | Annotated[float, Field(ge=0, le=1)] = "auto"
    """The share of terminals taken to be active, from 0 to 1. `auto` works it out from the true rate if that
    is known and steady, and otherwise does as `estimate`, which counts the winners.
    """
    rts_cts: bool = False
    """Exchange RTS and CTS before the data, for cells that overlap. It needs `frame: dynamic`."""
    piggyback: bool = False
    """A terminal that still holds packets as its turn ends keeps a turn in the next cycle. It needs
    `frame: dynamic`. With `addresses`, it has no effect where idle rounds are silent.
    """
    immediate: bool | Literal["auto"] = False
    """A winner sends at once. With `true` the request is the first packet itself, so a success is free and a
    collision costs a packet. `auto` does so only where that should waste less time, and never with `rts_cts`.
    It needs `frame: dynamic`.
    """
    addresses: bool = False
    """Split by each terminal's number in the cell, in place of chance. It needs `frame: dynamic`, and takes
    no `policy` and no fixed `activity`.
    """
    preset: Literal["paper", "best"] = "paper"
    """`best` gives the defaults of the protocol `best`. Options beside it override them."""

    @model_validator(mode="before")
    @classmethod
    def _fill_in_the_preset(cls, options: Any) -> Any:
        return _BEST | options if isinstance(options, dict) and options.get("preset") == "best" else options

    @model_validator(mode="after")
    def _options_go_together(self) -> Self:
        if self.rts_cts and self.frame != "dynamic":
            raise ValueError("rts_cts needs dynamic frames: a cell that defers cannot keep a fixed period")
        if self.frame != "dynamic" and (self.piggyback or self.immediate or self.addresses):
            raise ValueError("piggyback, immediate and addresses, and so `preset: best`, need dynamic frames")
        if self.rts_cts and self.immediate is True:
            raise ValueError("with rts_cts no packet goes before its CTS: use `immediate: auto` or false")
        if self.addresses and (self.policy != "auto" or not isinstance(self.activity, str)):
            raise ValueError("addresses use no `policy` and no fixed `activity`: add `addresses: false`")
        return self

    def check(self, terminals: int, timing: Timing) -> None:
        timing.require("rts", "cts")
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
        if self.addresses and has_silent_rounds(cell):
            return lead(cell, self._rules(cell), rate)
        rounds = Rounds.of(cell, self.immediate, may_offer=not self.rts_cts)
        if self.addresses:
            planner: Planner | Sweeps = Sweeps(cell, rounds, rate)
        else:
            planner = Planner(self.policy, cell, rounds, activity_model(self.activity, cell, rate))
        finish = cell.timing.ticks(self.finish_slots)
        cycles = cell.state = Cycles(cell, planner, period, finish, self.rts_cts)
        return cycles.lead()

    def run(self, terminal: Terminal) -> Process:
        if self.addresses and has_silent_rounds(terminal.cell):
            return Sender(terminal, self._rules(terminal.cell)).run()
        is_papers = not (self.piggyback or self.immediate or self.addresses)
        return self._send_by_cycle(terminal) if is_papers else self._send_by_turn(terminal)

    def _rules(self, cell: Cell) -> Rules:
        return Rules(cell, repr(self), self.immediate, cell.timing.ticks(self.finish_slots), self.rts_cts)

    def _send_by_cycle(self, terminal: Terminal) -> Process:
        """A turn carries the packets that were held as its cycle began."""
        cycles: Cycles = terminal.cell.state
        cycle = -1
        while True:
            if not terminal.queue:
                yield terminal.next_packet()
            yield cycles.starts.wait(cycle + 1)
            cycle = cycles.number
            packets = _enrol(terminal, cycles.unserved.pop(terminal.index, []), cycle)
            if not packets:
                continue
            # The long waits are here. A generator for each would take much of a crowd's memory.
            contender = Contender(cycles.contention, terminal)
            while contender.is_in:
                if event := contender.next_round():
                    yield event
                if event := contender.take_part():
                    contender.hear((yield event))
            turn = contender.turn
            del contender, event
            if turn is None:
                cycles.unserved[terminal.index] += packets
            elif self.frame == "dynamic":
                yield turn.called
                yield from transmit(terminal, cycles, turn, packets)
            else:  # the turn may be cycles away, and newer packets contend meanwhile
                terminal.spawn(transmit(terminal, cycles, turn, packets))
            del turn, packets  # or they would be kept for as long as it sleeps

    def _send_by_turn(self, terminal: Terminal) -> Process:
        """A turn carries the packets that are held as it begins."""
        cycles: Cycles = terminal.cell.state
        queue, cycle = terminal.queue, -1
        while True:
            if not queue:
                yield terminal.next_packet()
            # An announced window lets a terminal join a reservation that has begun.
            if not (self.addresses and cycles.is_reserving and cycles.number > cycle):
                yield cycles.starts.wait(cycle + 1)
            queue[0].frame = cycle = cycles.number
            turn = yield from cycles.contention.join(terminal)
            if turn and not cycles.finish and ends_with_offer(terminal, turn):
                turn.leave(finish_heard=True)
                continue
            while turn:
                yield turn.called
                holds_more = yield from transmit_held(terminal, cycles, turn)
                turn = cycles.keep(terminal.index) if holds_more and self.piggyback else None


def _as_in_the_preset(option: str, **bounds: Any) -> Any:
    return Field(_BEST[option], description=Reservation.model_fields[option].description, **bounds)


class Best(Reservation):
    """Our faster form of `reservation`: terminals are asked by address, and a winner sends at once."""

    finish_slots: Slots = _as_in_the_preset("finish_slots", ge=0)
    known_rate: bool = _as_in_the_preset("known_rate")
    piggyback: bool = _as_in_the_preset("piggyback")
    immediate: bool | Literal["auto"] = _as_in_the_preset("immediate")
    addresses: bool = _as_in_the_preset("addresses")
    preset: Literal["best"] = "best"
    """It is `reservation` with this preset."""


def _enrol(terminal: Terminal, unserved: list[Packet], cycle: int) -> tuple[Packet, ...]:
    """Give this cycle every packet that has no turn, oldest first."""
    packets = []
    for packet in reversed(terminal.queue):
        if packet.frame is not None:
            break
        packets.append(packet)
    packets = unserved + packets[::-1]
    for packet in packets:
        packet.frame = cycle
    return tuple(packets)  # which is smaller
