from macsim import Cell, Feedback, Process, Protocol, Terminal

IDLE, SUCCESS, COLLISION = Feedback

_ROOT = 1  # the gate's level in a tree's first slot; after it, minus the number of groups that wait
_MOST_SKIPS = 16  # in a row: a false collision would otherwise split an empty group for ever


class Tree(Protocol):
    """The gated binary tree: new packets wait until the current collision is wholly resolved.

    From Capetanakis, 1979. Those who collide split by a fair coin.
    """

    skip: bool = False
    """Split a group that is sure to collide without letting it send."""

    def follow(self, cell: Cell) -> Process:
        gate, skips_left = cell.gate, 0
        gate.level = _ROOT
        while True:
            if gate.level == _ROOT:
                yield cell.skip_idle()
            gate.open()
            feedback = yield cell.listen()
            cell.state = skipping = feedback is IDLE and skips_left > 0
            if feedback is COLLISION:
                gate.level = min(gate.level, 0) - 1
                skips_left = _MOST_SKIPS if self.skip else 0
            elif skipping:
                skips_left -= 1
            else:
                gate.level = min(gate.level + 1, _ROOT)
                skips_left = 0

    def run(self, terminal: Terminal) -> Process:
        cell = terminal.cell
        while True:
            packet = yield terminal.next_packet()
            yield cell.gate.wait(_ROOT)
            yield terminal.send(packet)
            while not packet.delivered:
                if terminal.random.random() < 0.5:  # tails go once all heads are through
                    turn = min(cell.gate.level + 1, _ROOT)
                    yield terminal.listen()
                    if cell.state:  # no heads at all, so the tails toss again
                        continue
                    yield cell.gate.wait(turn)
                yield terminal.send(packet)
