"""The keys that say how long things last: `slot`, `packet_slots` and `phy`."""

from typing import Self

from pydantic import model_validator

from macsim.network.sizes import Size
from macsim.network.timing import Timing, abstract
from macsim.scenario.keys.section import Section
from macsim.scenario.keys.standards import Phy
from macsim.scenario.keys.values import PositiveAmount, Seconds
from macsim.scenario.reading.problems import Problem
from macsim.scenario.reading.units import Scale

MAX_TICKS = 2**62


class Durations(Section):
    """Read before the other keys, whose units depend on it."""

    slot: Seconds | None = None
    """How long a slot lasts, such as `1 ms`. With it, lengths may be given as times."""
    packet_slots: PositiveAmount = 3
    """The length of a data packet, in slots."""
    phy: Phy | None = None
    """A physical layer, which sets every duration in place of `slot` and `packet_slots`.

    A slot is then one reservation round: RTS + SIFS + CTS + SIFS. A standard's name will do alone, as in
    `phy: lora`.
    """

    @model_validator(mode="after")
    def _one_source_of_durations(self) -> Self:
        for key in ("slot", "packet_slots"):
            if self.phy and key in self.model_fields_set:
                raise Problem("cannot go with `phy`, which sets every duration", key)
        return self

    def timing(self) -> Timing:
        if self.phy:
            return self.phy.timing()
        check_ticks(self.packet_slots, abstract(), "packet_slots")
        return abstract(self.packet_slots, self.slot)

    def size(self, amount: float) -> Size:
        """That of a packet of so many slots, or so many bytes with a physical layer."""
        if self.phy is None:
            check_ticks(amount, abstract())
            return Size(abstract().ticks(amount), abstract().ticks(amount))
        return self.phy.size(amount)

    def scale(self) -> Scale:
        return Scale(self.timing().slot_seconds, self.phy.payload if self.phy else None)


def check_ticks(slots: float, timing: Timing, *key: str) -> None:
    """Refuse a length that the clock cannot count."""
    if slots * timing.slot >= MAX_TICKS:
        raise Problem(f"is over the clock's limit of {MAX_TICKS / timing.slot:.3g} slots (2^62 ticks)", *key)
    if slots * timing.slot < 1:
        raise Problem(f"is shorter than one tick of the clock, {1 / timing.slot:.3g} slots", *key)
