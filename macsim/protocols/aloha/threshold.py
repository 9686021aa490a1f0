from macsim import Field, Process, Protocol, Terminal


class ThresholdAloha(Protocol):
    """Slotted ALOHA in which a terminal keeps silent until its last delivery is old enough.

    From Yavascan and Uysal, 2020. It is meant for `at-will` traffic. Terminals start staggered, and are told
    how many they are.
    """

    ignores_feedback = True

    threshold: int | None = Field(None, ge=1)
    """The age, in slots, from which it sends; by default twice the number of terminals, N."""
    p: float | None = Field(None, gt=0, le=1)
    """The chance of sending in a slot from then on; by default 3.5 / N, and at most 0.25. A larger one can
    jam it for good.
    """

    def run(self, terminal: Terminal) -> Process:
        threshold = self.threshold or 2 * terminal.cell.size
        p = self.p or min(3.5 / terminal.cell.size, 0.25)
        slot = terminal.timing.packet
        stale_at = terminal.random.randrange(threshold) * slot  # all starting at once could jam for good
        while True:
            packet = yield terminal.next_packet()
            yield terminal.wait(max(0, stale_at - terminal.now))
            while not packet.delivered:
                yield terminal.skip_slots(terminal.random.geometric(p) - 1)
                yield terminal.send(packet)
            stale_at = terminal.now + (threshold - 1) * slot
