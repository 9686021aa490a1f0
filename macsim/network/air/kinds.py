"""What each kind of frame means to the network."""

from dataclasses import dataclass, replace

USEFUL, RESERVING, FINISHING, WASTED = range(4)
"""What a frame's time is booked as, if it gets through."""


@dataclass(frozen=True, slots=True)
class Kind:
    name: str
    """As in `channel.csv`."""
    use: int
    is_lossy: bool = False
    """Whether `packet_loss` hits it."""
    is_data: bool = False
    """Whether `transmissions` counts it."""
    is_request: bool = False
    """Whether `requests` counts it."""
    delivers: bool = False
    """Whether its packet is delivered as it ends, and its sender knows so at once."""
    is_reply: bool = False
    """Whether it answers another frame. A receiver has a radio on each channel for those."""


DATA = Kind("data", USEFUL, is_lossy=True, is_data=True, delivers=True)
DATA_UNTOLD = replace(DATA, delivers=False)
GRANTED = replace(DATA, name="granted")
REQUEST = Kind("request", RESERVING, is_request=True)
RTS = Kind("rts", RESERVING, is_lossy=True, is_request=True)
FINISH = Kind("finish", FINISHING, is_lossy=True)
ACK = Kind("ack", USEFUL, is_reply=True)
CTS = Kind("cts", RESERVING, is_lossy=True, is_reply=True)
REPLY = Kind("reply", RESERVING, is_reply=True)
CONTROL = Kind("control", RESERVING)
UNSENT = Kind("unsent", WASTED)
"""A try that a battery could not pay for. It is not on the air, and counts toward nothing."""
NACK = Kind("nack", WASTED, is_reply=True)

BY_NAME = {kind.name: kind for kind in (REQUEST, FINISH, ACK, NACK, REPLY)}
"""Those that a protocol may name for a frame of its own."""
