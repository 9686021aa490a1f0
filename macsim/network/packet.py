"""A packet, and the feedback that sending brings."""

import sys
from enum import IntEnum


class Feedback(IntEnum):
    """What a receiver heard in a slot: nobody (0), one sender (1) or a collision (e).

    Test it with `is`, as in `if feedback is Feedback.COLLISION`.
    """

    IDLE = 0
    SUCCESS = 1
    COLLISION = 2

    def __bool__(self) -> bool:
        # A collision would count as true, and pass for a success.
        raise TypeError("feedback is not true or false: test `is Feedback.SUCCESS`, or `packet.delivered`")


class Packet:
    """A packet in a terminal's queue, as `next_packet` gives it. Pass it to `send`, `exchange` or `drop`.

    Protocols may set `frame`, and only read the rest.
    """

    __slots__ = ("arrival", "attempts", "delivered", "frame", "holder", "remaining")

    def __init__(self, holder: int, arrival: int, length: int) -> None:
        self.holder: int | None = holder
        self.arrival = arrival
        """The tick at which it arrived."""
        self.remaining = length
        """The ticks of it that have yet to get through."""
        self.attempts = 0
        """How often it has been sent, in whole or in part."""
        self.delivered = False
        """Whether its acknowledgement has come back."""
        self.frame: int | None = None
        """The number of the protocol's frame (its cycle of slots) that served it, for the packet trace."""


class GuardedPacket(Packet):
    """A packet that only the network can change. Otherwise a protocol could deliver it by saying so."""

    __slots__ = ()

    def __setattr__(self, name: str, value: object) -> None:
        caller = sys._getframe(1).f_globals.get("__name__", "")
        if name in ("arrival", "delivered", "holder", "remaining") and not caller.startswith(
            "macsim.network"
        ):
            raise AttributeError(f"a protocol cannot set packet.{name}: only sending a packet changes it")
        super().__setattr__(name, value)
