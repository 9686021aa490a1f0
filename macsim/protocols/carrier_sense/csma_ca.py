import math

from macsim import Cell, Feedback, Process, Terminal, Timing
from macsim.protocols.options import Bursting, length_of, send_back_to_back

IDLE, SUCCESS, COLLISION = Feedback


class CsmaCa(Bursting):
    """Chen and Chen's slotted CSMA/CA: an RTS and its CTS take one slot, and data follows at once.

    Here a slot is a reservation round. After the k-th collision the backoff is a uniform 0 to min(2^(k+2),
    1024) idle rounds, each as long as `channel.idle_slots`. A new packet draws with k = 0.
    """

    initial_backoff: bool = True
    """Back off before a packet's first try too, as 802.11 does."""

    def check(self, terminals: int, timing: Timing) -> None:
        timing.require("rts", "cts")

    def follow(self, cell: Cell) -> Process:
        gate = cell.gate  # its level counts idle slots
        while True:
            gate.level += yield cell.skip_idle(cell.timing.idle)
            gate.open()
            feedback = yield cell.hear_requests()
            if feedback is IDLE:
                gate.level += 1
            if feedback is SUCCESS or not cell.reliable:
                yield cell.clear()

    def run(self, terminal: Terminal) -> Process:
        while True:
            packet = yield terminal.next_packet()
            for collisions in self.tries(packet):
                yield from self._back_off(terminal, collisions)
                packets = self.burst_size(terminal)
                if (yield terminal.request(hold=length_of(terminal, packets))) is SUCCESS:
                    yield from send_back_to_back(terminal, packets)
                    if packet.delivered:
                        break
            else:
                terminal.drop(packet)

    def _back_off(self, terminal: Terminal, collisions: int) -> Process:
        gate = terminal.cell.gate
        window = 2 ** min(collisions + 2, 10) if collisions or self.initial_backoff else 0
        while True:
            yield gate.wait(-math.inf)  # the next round's start, since only whole rounds count
            yield gate.wait(gate.level + terminal.random.randrange(window + 1))
            if terminal.silent_until == terminal.now:
                return
            yield terminal.wait(terminal.silent_until - terminal.now)
