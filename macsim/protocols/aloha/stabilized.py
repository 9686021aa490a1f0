import math

from macsim import Cell, Feedback, Field, Process, Terminal
from macsim.protocols.options import RateAware

IDLE, SUCCESS, COLLISION = Feedback

_CERTAIN = 50.0  # a hazard beyond every exponential draw


class StabilizedAloha(RateAware):
    """Rivest's pseudo-Bayesian ALOHA: all send with probability 1 / the estimated backlog.

    From Rivest, 1987. It does not learn the rate: without `known_rate` it assumes 1/e.
    """

    assumed_load: float | None = Field(None, gt=0, lt=1)
    """Arrivals per packet length that the estimate allows for; by default the true ones, at most 1/e."""

    def follow(self, cell: Cell) -> Process:
        # The gate's level is the hazard so far, so a terminal draws once instead of once a slot.
        packet = cell.timing.packet / cell.timing.slot
        backlog = load = self.assumed_load or min((self.rate(cell) or math.inf) * packet, 1 / math.e)
        while True:
            idle_slots = yield cell.skip_idle()
            backlog = max(load, backlog + idle_slots * (load - 1))
            cell.state = cell.gate.level
            cell.gate.level += -math.log1p(-1 / backlog) if backlog > 1 else _CERTAIN
            cell.gate.open()
            if (yield cell.listen()) is COLLISION:
                backlog += load + 1 / (math.e - 2)
            else:
                backlog = max(load, backlog + load - 1)

    def run(self, terminal: Terminal) -> Process:
        cell = terminal.cell
        while True:
            packet = yield terminal.next_packet()
            yield cell.gate.wait(-math.inf)  # the next slot, before which the hazard was `cell.state`
            yield cell.gate.wait(cell.state + terminal.random.expovariate(1))
            yield terminal.send(packet)
