from typing import ClassVar

from macsim import Field, Process, Terminal
from macsim.protocols.options import Hopping, Retrying, added_option


class PureAloha(Hopping, Retrying):
    """Unslotted ALOHA: send at once, and after the k-th collision wait up to 2^k packet lengths.

    From Abramson, 1970. The wait is uniform, and at most 1,024 packet lengths. It leaves out the wait for an
    acknowledgement.
    """

    ignores_feedback = True
    works_with: ClassVar[tuple[str, ...]] = ("round_trip",)

    retry_window: float | None = Field(None, ge=1e-3, le=10**9)
    """A retry waits up to this many packet lengths, uniformly, and the window never doubles."""

    def run(self, terminal: Terminal) -> Process:
        hops = self.hop and terminal.channels > 1
        fixed = self.retry_window and added_option(self, "retry_window")
        while True:
            packet = yield terminal.next_packet()
            for failures in self.tries(packet):
                if failures:
                    window = (fixed or 2 ** min(failures, 10)) * terminal.timing.packet
                    yield terminal.wait(terminal.random.random() * window)
                if hops:
                    terminal.tune(terminal.random.randrange(terminal.channels))
                if self.may_send(terminal):
                    yield terminal.send(packet, pad=False)
                    if packet.delivered:
                        break
            else:
                terminal.drop(packet)
                if not packet.attempts:  # or a full queue would be dropped at one instant, without end
                    yield terminal.wait(terminal.timing.packet)

    def may_send(self, terminal: Terminal) -> bool:
        return True
