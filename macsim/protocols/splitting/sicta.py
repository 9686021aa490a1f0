from macsim import Cell, Process, Protocol, Terminal

# A tree deeper than this, or stuck for so many slots, holds packets that will not be sent again.
_HOPELESS = 64


class Sicta(Protocol):
    """The gated binary tree with cancellation: only heads send, and subtraction gives the tails' signal.

    From Yu and Giannakis, 2007. The receiver announces how many collisions it still stores. Cancellation is
    perfect.
    """

    led_by_receiver = True
    ignores_feedback = True
    cancels_collisions = True

    def follow(self, cell: Cell) -> Process:
        gate, stuck = cell.gate, 0  # the gate's level is minus the number of stored collisions
        cell.store_collisions()
        while True:
            if not gate.level:
                yield cell.skip_idle()
            gate.open()
            yield cell.listen()
            stuck = stuck + 1 if gate.level and gate.level == -cell.stored_collisions else 0
            if max(stuck, cell.stored_collisions) > _HOPELESS:
                cell.store_collisions()
            gate.level = -cell.stored_collisions

    def run(self, terminal: Terminal) -> Process:
        gate = terminal.cell.gate
        while True:
            packet = yield terminal.next_packet()
            yield gate.wait(0)
            while not packet.delivered:
                # The stored collisions nest, and those who are left in the newest one split.
                level = gate.level
                if not level or terminal.random.random() < 0.5:
                    yield terminal.send(packet)
                    level = gate.level
                else:
                    yield terminal.listen()
                if not packet.delivered:
                    yield gate.wait(level)
