from macsim import Cell, Field, Process, Protocol, Slots, Terminal
from macsim.protocols.options import send_back_to_back


class Polling(Protocol):
    """Gated polling: the receiver asks each terminal in turn, which sends all that it then holds.

    A poll is never lost, and counts as idle time.
    """

    led_by_receiver = True
    ignores_feedback = True

    poll_slots: Slots = Field(1, ge=0.001)
    """The length of a poll, in slots."""

    def follow(self, cell: Cell) -> Process:
        gate, poll = cell.gate, cell.timing.ticks(self.poll_slots)  # the gate's level counts polls
        gate.level = -1
        while True:
            yield cell.wait(poll)
            unanswered = yield cell.skip_idle(poll)
            gate.level += 1 + unanswered
            gate.open()
            yield cell.clear()

    def run(self, terminal: Terminal) -> Process:
        cell = terminal.cell
        while True:
            yield terminal.next_packet()
            yield cell.gate.wait(-1)
            yield cell.gate.wait(cell.gate.level + (terminal.index - cell.gate.level) % cell.size)
            yield from send_back_to_back(terminal, len(terminal.queue))
