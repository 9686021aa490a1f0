"""The key `channel`."""

from typing import Annotated, Literal

from pydantic import Field

from macsim.network.air.faults import Faults
from macsim.network.air.links import PathLoss
from macsim.network.timing import Timing, with_channel
from macsim.network.topology import Topology
from macsim.scenario.keys.phy import check_ticks
from macsim.scenario.keys.section import Section
from macsim.scenario.keys.values import (
    Amount,
    Decibels,
    Deviation,
    Length,
    Metres,
    PositiveLength,
    Probability,
    or_word,
    spelt,
)
from macsim.scenario.reading.problems import Problem


class PathLossKeys(Section):
    """The loss at a distance d is `loss` + 10 × `exponent` × log₁₀(d / `at`) dB, plus the shadowing.

    It needs a `topology` with positions. A frame arrives with its sender's power, less this loss.
    """

    loss: Decibels
    """The loss at the reference distance, such as `40 dB`."""
    at: Metres = 1
    """The reference distance."""
    exponent: Annotated[Amount, Field(le=20)]
    """2 in free space, and up to about 4 among buildings; at most 20."""
    shadowing: Deviation = 0
    """The standard deviation of a further, normal loss, drawn for each pair of nodes and replication."""

    def build(self) -> PathLoss:
        return PathLoss(self.loss, self.at, self.exponent, self.shadowing)


class Channel(Section):
    """Faults, delay, signal strength, and the length of a reservation round by its outcome."""

    feedback: Annotated[Literal["ideal", "on-air"], spelt("feedback", ("ideal", "on-air"))] = "ideal"
    """`on-air` makes the feedback and acknowledgements of slotted protocols frames, which can collide. Use it
    where cells overlap or protocols share a channel. It cannot go with cancellation or `round_trip`.
    """
    feedback_error: Probability = 0
    """The chance that a slot's feedback (idle, success or collision) is taken for one of the other two."""
    feedback_scope: Annotated[Literal["cell", "terminal"], spelt("scope", ("cell", "terminal"))] = "cell"
    """Whether a whole cell shares each feedback error, or each terminal draws its own."""
    packet_loss: Probability = 0
    """The chance that data, an RTS, a CTS or a finish signal is lost without a collision. It spares ACKs and
    reservation requests.
    """
    control_loss: Probability = 0
    """The chance that a listener loses a frame without a packet: a beacon, a request, an RTS, a CTS or an
    ACK. Each listener draws for itself. Ideal feedback is no frame, and cannot be lost.
    """
    round_trip: Length = 0
    """The time from a terminal to its receiver and back, as over a satellite. A frame arrives after half of
    it, and terminals do not hear each other. `slotted-aloha`, `pure-aloha`, `tdma` and plug-ins run over it.
    """
    propagation: Length = 0
    """The delay between any two nodes; at most one slot and one packet. It delays what `csma` senses, and
    lengthens each frame of `dcf`, for which it must be under a backoff slot. Slots are taken to include it.
    It cannot go with `round_trip`.
    """
    idle_slots: Annotated[PositiveLength | Literal["backoff"], or_word("backoff")] = 1
    """The length of a reservation round in which nobody sends. `backoff` ends it after one backoff slot,
    which needs `phy`, and that all terminals hear each other.
    """
    success_slots: PositiveLength = 1
    """The length of a round in which one terminal sends."""
    collision_slots: PositiveLength = 1
    """The length of a round in which several send."""
    fading: Annotated[Literal["none", "rayleigh"], spelt("fading", ("none", "rayleigh"))] = "none"
    """Under `rayleigh`, a frame's power at each listener is multiplied by a unit exponential."""
    path_loss: PathLossKeys | None = None

    def faults(self) -> Faults:
        return Faults(
            self.feedback_error, self.feedback_scope == "terminal", self.packet_loss, self.control_loss
        )

    def applied_to(self, timing: Timing, topology: Topology | None) -> Timing:
        idle = _backoff_slots(timing, topology) if self.idle_slots == "backoff" else self.idle_slots
        rounds = {"idle": idle, "success": self.success_slots, "collision": self.collision_slots}
        for outcome, slots in rounds.items():
            check_ticks(slots, timing, f"{outcome}_slots")
        if timing.ticks(self.propagation) > min(timing.slot, timing.packet):
            raise Problem("may be at most one slot, and at most one packet", "propagation")
        if self.feedback == "on-air" and "ack" in timing.missing:
            raise Problem("`on-air` needs a `phy` that gives a time for `ack`", "feedback")
        if self.round_trip:
            check_ticks(self.round_trip, timing, "round_trip")
            if self.propagation:
                raise Problem("cannot go with `round_trip`, which includes it", "propagation")
            if self.feedback == "on-air":
                raise Problem(
                    "`on-air` puts a reply within its slot, which a `round_trip` rules out", "feedback"
                )
        return with_channel(timing, propagation=self.propagation, round_trip=self.round_trip, **rounds)


def _backoff_slots(timing: Timing, topology: Topology | None) -> float:
    if timing.data_rate is None or "backoff_slot" in timing.missing:
        raise Problem("`backoff` needs `phy`, which gives a backoff slot its length", "idle_slots")
    if topology and topology.hears:
        everyone = frozenset(range(topology.terminals))
        for terminal in range(topology.terminals):
            if unheard := everyone - topology.hears[terminal]:
                cause = f"terminals {terminal} and {min(unheard)} do not"
                raise Problem(f"`backoff` needs all terminals to hear each other, but {cause}", "idle_slots")
    return timing.backoff_slot / timing.slot
