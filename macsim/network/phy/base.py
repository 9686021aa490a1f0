"""What the network asks of a physical layer, and one that is given by its durations alone."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from macsim.network.sizes import Size
from macsim.network.timing import Timing

TICKS_PER_SECOND = 1_000_000_000

_OPTIONAL = ("ack", "rts", "cts", "sifs", "difs", "backoff_slot")


def milliwatts(dbm: float | None) -> float:
    return 0 if dbm is None else math.pow(10, dbm / 10)


@dataclass(frozen=True)
class Mode:
    """One of the ways in which a physical layer can send. A slower one may reach farther."""

    data_rate: float
    """In bit/s."""
    sensitivity: float | None = None
    """In dBm, if it has one of its own."""
    spreading_factor: int | None = None
    """What `Signal` and `Terminal` show under that name."""
    at_terminals: float | None = None
    """Its sensitivity there, if terminals hear less well than receivers."""


class Phy:
    modes: Sequence[Mode]
    """The fastest first."""
    margin: float = 0
    """The dB that a terminal keeps in hand when it chooses its mode."""
    max_payload: float = math.inf
    """In bytes."""
    demodulators: int | None = None
    """How many frames a receiver can follow at once."""

    def mode_at(self, data_rate: float) -> Mode:
        """The mode with so many bit/s. Raises ValueError if there is none."""
        for mode in self.modes:
            if mode.spreading_factor:
                raise ValueError("this `phy` takes its rate from the `spreading_factor`")
            if math.isclose(mode.data_rate, data_rate):
                return mode
        rates = ", ".join(f"{mode.data_rate / 1e6:g}" for mode in reversed(self.modes))
        raise ValueError(f"this `phy` has the rates {rates} Mbps, not {data_rate / 1e6:g}")

    def mode_with(self, spreading_factor: int) -> Mode:
        """Raises ValueError if there is none."""
        factors = {mode.spreading_factor: mode for mode in self.modes if mode.spreading_factor}
        if not factors:
            raise ValueError("this `phy` has no spreading factors")
        if spreading_factor not in factors:
            raise ValueError(
                f"a spreading factor is {min(factors)} to {max(factors)}, not {spreading_factor!r}"
            )
        return factors[spreading_factor]

    def seconds(self, mode: Mode, octets: float) -> Mapping[str, float]:
        """Its frames and gaps under their names in `Timing`, with a payload of so many bytes."""
        raise NotImplementedError

    def growth(self, mode: Mode, reply: str, bits: int) -> float:
        """The seconds by which its "ack" or "cts" grows, if that carries so many more bits."""
        return 8 * math.ceil(bits / 8) / mode.data_rate

    def timing(self, mode: Mode, octets: float) -> Timing:
        given = self.seconds(mode, octets)
        missing = tuple(name for name in _OPTIONAL if name not in given)
        seconds = {**dict.fromkeys(missing, 0.0), **given}
        seconds.setdefault("eifs", seconds["sifs"] + seconds["ack"] + seconds["difs"])
        seconds.setdefault("reply_timeout", seconds["sifs"] + seconds["backoff_slot"])
        ticks = {name: round(duration * TICKS_PER_SECOND) for name, duration in seconds.items()}
        packet = ticks["data"] + ticks["ack"] + 2 * ticks["sifs"]
        slot = ticks["rts"] + ticks["cts"] + 2 * ticks["sifs"] if ticks["rts"] and ticks["cts"] else packet
        payload = 8 * octets / mode.data_rate * TICKS_PER_SECOND
        return Timing(
            *(slot, packet, payload, slot, slot, slot),
            slot_seconds=slot / TICKS_PER_SECOND,
            data_rate=mode.data_rate,
            missing=missing,
            **ticks,
        )

    def size(self, mode: Mode, octets: float) -> Size:
        return Size(self.timing(mode, octets).packet, round(8 * octets))

    def fastest_that_reaches(self, power: float) -> Mode:
        """The mode for frames that arrive with so many mW. If none reaches, the slowest."""
        for mode in self.modes:
            if power >= milliwatts(mode.sensitivity) * 10 ** (self.margin / 10):
                return mode
        return self.modes[-1]


@dataclass(frozen=True)
class Custom(Phy):
    modes: tuple[Mode]
    payload: float
    """The bytes in the data frame of `durations`."""
    durations: Mapping[str, float]

    def mode_at(self, data_rate: float) -> Mode:
        if not 1 <= data_rate <= 1e12:
            raise ValueError(f"a data rate lies between 1 and 10^12 bit/s, and {data_rate!r} does not")
        return Mode(data_rate)

    def seconds(self, mode: Mode, octets: float) -> Mapping[str, float]:
        """Only the payload's time depends on the rate."""
        usual = self.modes[0].data_rate
        data = self.durations["data"] + 8 * (octets - self.payload) / usual
        return {**self.durations, "data": data + 8 * octets * (1 / mode.data_rate - 1 / usual)}
