"""All that determines a run, apart from its protocol."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from macsim.network.faults import Faults
from macsim.network.reception import Reception, collision
from macsim.network.timing import Timing
from macsim.network.topology import Placement, Topology
from macsim.network.traffic import Traffic


@dataclass(frozen=True)
class Setup:
    terminals: int
    duration: float
    """In slots, the warm-up included."""
    timing: Timing
    traffic: Traffic
    warmup: float = 0
    overtime: float = 0
    """The most slots for which the run goes on after `duration`, to see its last packets leave."""
    queue_limit: int | None = None
    topology: Topology | None = None
    """None is one cell in which everyone hears everyone."""
    placement: Placement | None = None
    """If given, each replication draws its own topology from it."""
    faults: Faults = field(default_factory=Faults)
    reception: Reception = collision
    seed: int = 0
    replication: int = 0

    @property
    def members(self) -> Sequence[Sequence[int]]:
        """The terminals of each cell."""
        return self.topology.members if self.topology else [range(self.terminals)]

    @property
    def measured(self) -> tuple[int, int]:
        """The ticks at which the measured time starts and ends."""
        return self.timing.ticks(self.warmup), self.timing.ticks(self.duration)

    def of_replication(self, replication: int) -> "Setup":
        drawn = self.placement and self.placement.draw(self.terminals, self.seed, replication)
        return replace(self, replication=replication, topology=drawn or self.topology)
