"""What all traffic models have in common: their sizes and their direction."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, get_args

from pydantic import (
    BeforeValidator,
    ValidationInfo,
    WithJsonSchema,
)

from macsim.network import traffic
from macsim.network.setup import Direction
from macsim.network.sizes import Size, Sizes
from macsim.network.timing import Timing
from macsim.scenario.arrivals.columns import TraceKeys
from macsim.scenario.arrivals.trace import ArrivalTrace
from macsim.scenario.keys.section import Section
from macsim.scenario.keys.values import (
    spelt,
)
from macsim.scenario.reading import units
from macsim.scenario.reading.problems import Problem, under

MAX_PACKETS = 10**9  # in one run
MAX_SIZES = 10_000  # listed in a scenario

TraceReader = Callable[[str, TraceKeys, float], ArrivalTrace]
"""From a file's name, its keys, and a slot's length in seconds."""


@dataclass(frozen=True)
class TrafficContext:
    """What a traffic model needs to know about the rest of the scenario."""

    terminals: int
    duration: float
    timing: Timing
    queue_limit: int | None
    size: Size | None
    """That of every packet, if the group has its own."""
    size_of: Callable[[float], Size]
    read_trace: TraceReader
    notify: Callable[[str], None]


def read_sizes(written: Any, info: ValidationInfo) -> Any:
    """Sizes with their shares, in slots or in bytes."""
    if not isinstance(written, dict) or not written:
        raise ValueError("expected sizes with their shares, as in {1: 0.7, 10: 0.3}")
    if len(written) > MAX_SIZES:
        raise ValueError(f"lists {len(written):,} sizes; the limit is {MAX_SIZES:,}")
    scale: units.Scale = info.context  # type: ignore[assignment]
    read = units.octets if scale.payload_bytes else scale.slots
    shares = {read(size): units.fraction(share) for size, share in written.items()}
    if len(shares) < len(written):
        raise ValueError("lists a size twice")
    total = sum(shares.values())
    if min(shares) <= 0 or min(shares.values()) < 0 or abs(total - 1) > 0.011:
        raise ValueError("sizes must be above 0, and their shares must add up to 1")
    return {size: share / total for size, share in shares.items() if share}


class Model(Section):
    model: str
    sizes: (
        Annotated[dict[float, float], BeforeValidator(read_sizes), WithJsonSchema({"type": "object"})] | None
    ) = None
    """Each size with its share of the packets, as in `{1: 0.7, 10: 0.3}`: slots, or bytes with `phy`. There
    may be 10,000. A protocol that needs equal slots pads each packet to the largest.
    """
    direction: Annotated[Direction, spelt("direction", get_args(Direction))] = "up"
    """`up` goes to the terminal's receiver. With `down`, packets wait at the receiver in one queue, each for
    one terminal, and the receiver contends as a terminal does. With `neighbours`, each packet is sent once,
    for every other terminal in reach. Only `dcf`, `ieee802154` and plug-ins take these two.
    """

    @abstractmethod
    def build(self, network: TrafficContext) -> traffic.Traffic: ...

    @property
    def has_sizes(self) -> bool:
        return bool(self.sizes)

    def build_sizes(self, network: TrafficContext) -> Sizes | None:
        if not self.sizes:
            return Sizes((network.size,)) if network.size else None
        with under("sizes"):
            return Sizes(tuple(map(network.size_of, self.sizes)), tuple(self.sizes.values()))

    def _mean_length(self, network: TrafficContext) -> float:
        own = self.build_sizes(network)
        return own.mean[0] if own else network.timing.packet


def check_count(count: float, what: str, *key: str) -> None:
    if count > MAX_PACKETS:
        raise Problem(f"a run would have about {count:.3g} {what}; the limit is {MAX_PACKETS:,}", *key)
