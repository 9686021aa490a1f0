import math

from macsim import Cell, Feedback, Field, Process, Protocol, Terminal

IDLE, SUCCESS, COLLISION = Feedback

_TIE_BREAK = 1e-3  # slots by which packets of one instant are told apart
_DEEPEST = 40  # halvings; a false collision would otherwise be split for ever


class Fcfs(Protocol):
    """Gallager's first-come first-served splitting, on arrival times.

    From Gallager, 1978. Packets of one instant are told apart at random within a thousandth of a slot, so a
    batch is its worst case. It leaves out clock errors.
    """

    window: float = Field(2.6, ge=1)
    """The span of arrivals admitted at once, in packet lengths."""

    def follow(self, cell: Cell) -> Process:
        gate, length = cell.gate, cell.timing.packet  # packets that arrived by the gate's level send
        resolved = -_TIE_BREAK * cell.timing.slot
        cell.state = -math.inf, 0  # the window that collided last
        while True:
            if cell.now - resolved <= length and (yield cell.skip_idle()):
                resolved = cell.now - length
            gate.level = min(resolved + self.window * length, cell.now)
            collided = None  # while a first half is on, the end of the second
            for _ in range(_DEEPEST):
                gate.open()
                feedback = yield cell.listen()
                if feedback is COLLISION:
                    collided = gate.level
                    cell.state = resolved, collided
                    gate.level = (resolved + collided) / 2
                    continue
                resolved = gate.level
                if collided is None:
                    break
                if feedback is IDLE:
                    gate.level = (resolved + collided) / 2
                else:
                    gate.level, collided = collided, None

    def run(self, terminal: Terminal) -> Process:
        cell, random = terminal.cell, terminal.random
        while True:
            packet = yield terminal.next_packet()
            stamp = packet.arrival - random.random() * _TIE_BREAK * terminal.timing.slot
            while not packet.delivered:
                yield cell.gate.wait(stamp)
                # A packet that queued behind another may have missed its window: it joins this one.
                if (yield terminal.send(packet)) is COLLISION and stamp <= cell.state[0]:
                    stamp = random.uniform(*cell.state)
