"""What goes wrong by chance: frames that are lost, and feedback that is wrong."""

from dataclasses import dataclass
from random import Random

from macsim.network.air.site import Frame
from macsim.network.packet import Feedback


@dataclass(frozen=True)
class Faults:
    feedback_error: float = 0
    """The chance that a 0, 1 or e is taken for one of the other two."""
    per_terminal: bool = False
    """Whether each terminal draws its own feedback errors, or the whole cell shares them."""
    packet_loss: float = 0
    """The chance that data, an RTS, a CTS or a finish signal is lost without a collision."""
    control_loss: float = 0
    """The chance that a listener loses a frame that carries no packet."""

    def loses(self, frame: Frame, random: Random) -> bool:
        if self.packet_loss > 0 and frame.kind.is_lossy and random.random() < self.packet_loss:
            return True
        if self.feedback_error and hasattr(frame, "garbling") and random.random() < frame.garbling:
            return True
        return self.control_loss > 0 and self.loses_control(frame, random)

    def loses_control(self, frame: Frame, random: Random) -> bool:
        return self.control_loss > 0 and not frame.kind.is_data and random.random() < self.control_loss

    def garbling(self, random: Random) -> float:
        """The chance that a listener gets a protocol's own reply wrong. Its checksum then makes it lost."""
        if self.per_terminal or not self.feedback_error:
            return self.feedback_error
        return random.random() < self.feedback_error

    def as_heard(self, feedback: Feedback, random: Random) -> Feedback:
        if random.random() >= self.feedback_error:
            return feedback
        return Feedback((feedback + random.randrange(1, 3)) % 3)
