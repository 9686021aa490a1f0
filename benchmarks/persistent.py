"""A small plug-in, which `release.py` times."""

from macsim import Field, Process, Protocol, Terminal


class Persistent(Protocol):
    """Send in every slot with the same probability."""

    p: float = Field(0.1, gt=0, le=1)
    """The chance of sending in a slot."""

    def run(self, terminal: Terminal) -> Process:
        while True:
            packet = yield terminal.next_packet()
            yield terminal.skip_slots(terminal.random.geometric(self.p) - 1)
            yield terminal.send(packet)
