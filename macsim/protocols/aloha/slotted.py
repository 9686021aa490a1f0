from macsim import Field, Process, Terminal, Timing
from macsim.protocols.options import Bursting, Hopping, added_option, is_inherited, send_back_to_back


class SlottedAloha(Hopping, Bursting):
    """Slotted ALOHA, with binary exponential backoff or a fixed probability.

    From Roberts, 1972. A new packet goes in the next slot, and after its k-th collision skips a uniform 0 to
    min(2^k, 1024) − 1 slots. It leaves out guard times.
    """

    ignores_feedback = True
    works_with = ("round_trip",)

    p: float | None = Field(None, gt=0, le=1)
    """Send with this probability in every slot, instead of backing off."""
    retry_window: int | None = Field(None, ge=1, le=10**9)
    """A retry skips 0 to this many slots less one, uniformly, and the window never doubles."""

    def check(self, terminals: int, timing: Timing) -> None:
        if self.p and added_option(self, "retry_window"):
            raise ValueError("give either `p` or `retry_window`")
        if self.burst and timing.round_trip:
            raise ValueError("`burst` cannot silence the others in time over a `round_trip`")

    def run(self, terminal: Terminal) -> Process:
        hops = self.hop and terminal.channels > 1
        while True:
            packet = yield terminal.next_packet()
            for collisions in self.tries(packet):
                if hops:
                    terminal.tune(terminal.random.randrange(terminal.channels))
                yield terminal.skip_slots(self._backoff(terminal, collisions))
                while terminal.silent_until > terminal.now:  # another terminal's burst
                    yield terminal.wait(terminal.silent_until - terminal.now)
                    yield terminal.skip_slots(self._backoff(terminal, collisions))
                more = self.burst_size(terminal) - 1
                yield terminal.send(packet, hold=more * terminal.timing.packet)
                if packet.delivered:
                    yield from send_back_to_back(terminal, more, pad=True)
                    break
            else:
                terminal.drop(packet)

    def _backoff(self, terminal: Terminal, collisions: int) -> int:
        if self.p is not None:
            return terminal.random.geometric(self.p) - 1
        if collisions and self.retry_window and is_inherited(type(self), "retry_window"):
            return terminal.random.randrange(self.retry_window)
        return terminal.random.getrandbits(min(collisions, 10))
