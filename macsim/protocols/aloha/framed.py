import math

from macsim import Cell, Feedback, Field, Process, Terminal
from macsim.protocols.options import RateAware

IDLE, SUCCESS, COLLISION = Feedback


class FramedAloha(RateAware):
    """Schoute's dynamic framed ALOHA: one try a frame, and 2.39 slots for each that collided before.

    From Schoute, 1983. With `known_rate`, a frame also has a slot for each expected newcomer. It leaves out
    the time to announce a frame.
    """

    first_frame: int = Field(1, ge=1)
    """The slots in the first frame."""

    def follow(self, cell: Cell) -> Process:
        gate, size = cell.gate, self.first_frame  # the gate's level counts slots
        load = min((self.rate(cell) or 0) * cell.timing.packet / cell.timing.slot, 1 / math.e)
        while True:
            if size == 1:
                gate.level += yield cell.skip_idle()
            cell.state = range(int(gate.level), int(gate.level) + size)
            collisions = 0
            for _ in cell.state:
                gate.open()
                collisions += (yield cell.listen()) is COLLISION
                gate.level += 1
            size = max(1, round(2.39 * collisions + load * size))  # those left over, and newcomers

    def run(self, terminal: Terminal) -> Process:
        cell = terminal.cell
        while True:
            packet = yield terminal.next_packet()
            yield cell.gate.wait(-math.inf)  # the next slot, whatever its number
            if cell.gate.level > cell.state.start:
                yield cell.gate.wait(cell.state.stop)
            yield cell.gate.wait(terminal.random.choice(cell.state))
            yield terminal.send(packet)
