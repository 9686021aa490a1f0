import math

from macsim import Cell, Feedback, Field, Process, Terminal
from macsim.protocols.options import Bursting, send_back_to_back

IDLE, SUCCESS, COLLISION = Feedback


class Stack(Bursting):
    """The stack algorithm: tree splitting with free access.

    From Tsybakov and Vvedenskaya, 1980. A packet has a counter, 0 at first, and is sent at 0. On a collision
    the senders draw from 0 to `branches` − 1, and the others add `branches` − 1. Otherwise the others
    subtract 1.
    """

    branches: int = Field(2, ge=2)
    """The number of groups into which colliders split."""

    def follow(self, cell: Cell) -> Process:
        # All counters move alike, so the gate moves instead: a counter is the distance to its level.
        gate = cell.gate
        while True:
            gate.level += yield cell.skip_idle()
            gate.open()
            feedback = yield cell.listen()
            gate.level += 1 - self.branches if feedback is COLLISION else 1
            if self.burst and feedback is SUCCESS:
                yield cell.clear()

    def run(self, terminal: Terminal) -> Process:
        gate = terminal.cell.gate
        while True:
            packet = yield terminal.next_packet()
            for collisions in self.tries(packet):
                yield gate.wait(
                    gate.level + terminal.random.randrange(self.branches) if collisions else -math.inf
                )
                more = self.burst_size(terminal) - 1
                yield terminal.send(packet)
                if packet.delivered:
                    yield from send_back_to_back(terminal, more, pad=True)
                    break
            else:
                terminal.drop(packet)
