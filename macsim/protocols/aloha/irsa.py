import math
from typing import Annotated, Literal, Self

from pydantic import model_validator

from macsim import Cell, Field, Process, Terminal
from macsim.protocols.options import Retrying


class Irsa(Retrying):
    """Irregular repetition slotted ALOHA: replicas in random slots of a frame, freed by cancellation.

    From Liva, 2011. A terminal sends one packet a frame, and learns its fate as the frame ends. One overload
    can jam it for good unless it has a `retry_limit`. Cancellation is perfect, and pointers to the replicas
    are free.
    """

    led_by_receiver = True
    ignores_feedback = True
    cancels_collisions = True

    frame: int = Field(100, ge=1)
    """The slots in a frame."""
    degrees: dict[Annotated[int, Field(ge=1, le=100_000)], Annotated[float, Field(gt=0)]] = Field(
        {2: 0.5, 3: 0.28, 8: 0.22}
    )
    """The chance of each number of replicas, which may be up to 100,000. CRDSA is `{2: 1}`."""

    @model_validator(mode="after")
    def _degrees_fit(self) -> Self:
        if not math.isclose(total := sum(self.degrees.values()), 1, abs_tol=1e-3):
            raise ValueError(f"the chances of the degrees must add up to 1, not {total:g}")
        if max(self.degrees) > self.frame:
            raise ValueError(
                f"{max(self.degrees)} replicas do not fit a frame of {self.frame}: set `degrees`"
            )
        return self

    def listens_when(self) -> Literal["asked"]:
        return "asked"

    def follow(self, cell: Cell) -> Process:
        while True:
            cell.store_collisions()
            yield cell.wait(self.frame * cell.timing.packet)

    def run(self, terminal: Terminal) -> Process:
        random, slot = terminal.random, terminal.timing.packet
        while True:
            packet = yield terminal.next_packet()
            yield terminal.skip_slots(length=self.frame * slot)
            for _ in self.tries(packet):
                start, (degree,) = (
                    terminal.now,
                    random.choices(list(self.degrees), list(self.degrees.values())),
                )
                for place in sorted(random.sample(range(self.frame), degree)):
                    yield terminal.wait(start + place * slot - terminal.now)
                    yield terminal.send_replica(packet)
                yield terminal.skip_slots(length=self.frame * slot)
                if packet.delivered:
                    break
            else:
                terminal.drop(packet)
