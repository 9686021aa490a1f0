"""All that determines a run, apart from its protocol."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from macsim.network.faults import Faults
from macsim.network.reception import Reception, collision
from macsim.network.timing import Timing
from macsim.network.topology import Topology
from macsim.network.traffic import Traffic


@dataclass(frozen=True)
class Setup:
    terminals: int
    duration: float
    """In slots, the warm-up included."""
    timing: Timing
    traffic: Traffic
    warmup: float = 0
    queue_limit: int | None = None
    topology: Topology | None = None
    """None is one cell in which everyone hears everyone."""
    faults: Faults = field(default_factory=Faults)
    reception: Reception = collision
    seed: int = 0
    replication: int = 0

    @property
    def members(self) -> Sequence[Sequence[int]]:
        """The terminals of each cell."""
        return self.topology.members if self.topology else [range(self.terminals)]
