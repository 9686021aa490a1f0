from random import Random

from macsim import Field, Process, Protocol, Terminal


class AlohaQ(Protocol):
    """Framed ALOHA in which each terminal learns a slot of its own, by Q-learning.

    From Chu and others, 2015. A terminal sends once a frame, in the slot that it values most. It leaves out
    exploring, and choosing the frame's size.
    """

    ignores_feedback = True

    frame: int | None = Field(None, ge=1)
    """The slots in a frame; by default one for each terminal."""
    learning_rate: float = Field(0.1, gt=0, le=1)
    """How far a slot's value moves toward +1 on a success, or -1 on a failure."""

    def run(self, terminal: Terminal) -> Process:
        frame = self.frame or terminal.cell.size
        values: dict[int, float] = {}  # the slots that it has not tried are worth 0
        while True:
            packet = yield terminal.next_packet()
            slot = _best_slot(values, frame, terminal.random)
            yield terminal.skip_slots(length=frame * terminal.timing.packet)
            yield terminal.skip_slots(slot)
            yield terminal.send(packet)
            value, reward = values.get(slot, 0), 1 if packet.delivered else -1
            values[slot] = value + self.learning_rate * (reward - value)


def _best_slot(values: dict[int, float], frame: int, random: Random) -> int:
    """Ties are broken at random."""
    best = max(values.values(), default=0)
    if best > 0 or len(values) == frame:
        return random.choice([slot for slot, value in values.items() if value == best])
    while values.get(slot := random.randrange(frame), 0) < 0:
        pass
    return slot
