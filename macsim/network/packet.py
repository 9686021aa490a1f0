"""A packet, and the feedback that sending brings."""

import sys
from enum import IntEnum
from typing import Any, Literal, Self

from simpy import Event


class Feedback(IntEnum):
    """What a receiver heard in a slot: nobody (0), one sender (1) or a collision (e).

    Test it with `is`, as in `if feedback is Feedback.COLLISION`. With `channel.feedback_error` it can be
    wrong, but `packet.delivered` never is.
    """

    IDLE = 0
    """Nobody sent."""
    SUCCESS = 1
    """A frame was decoded."""
    COLLISION = 2
    """Something was on the air, but could not be decoded."""

    def __bool__(self) -> bool:
        # A collision would count as true, and pass for a success.
        raise TypeError("feedback is not true or false: test `is Feedback.SUCCESS`, or `packet.delivered`")


class Packet:
    """A packet in a terminal's queue, as `next_packet` gives it. Pass it to `send`, `exchange` or `drop`.

    Protocols may set `frame` and `tag`, and only read the rest.
    """

    __slots__ = (
        *("arrival", "attempts", "delivered", "destination", "frame", "given_by", "holder", "journey"),
        *("length", "number", "payload", "remaining", "sampled", "tag"),
    )

    number: int  # only in a run that `macsim inspect` watches

    def __init__(self, holder: int | None, arrival: int, size: tuple[int, int]) -> None:
        self.holder = holder
        """The number of the node that holds it, for macsim's own use."""
        self.arrival = arrival
        """The tick at which it arrived."""
        self.sampled = arrival
        """The tick at which its contents were measured. Under `at-will` traffic, that is its latest try."""
        self.length = length = size[0]
        """The ticks that it takes to send, with its acknowledgement."""
        self.payload = size[1]
        """The part of it that counts as throughput: ticks, or bits with `phy`."""
        self.remaining = length
        """The ticks of it that have yet to get through."""
        self.attempts = 0
        """How often it has been sent, in whole or in part."""
        self.delivered = False
        """Whether its acknowledgement has come back. It stays False after `transmit`, which has none."""
        self.frame: int | None = None
        """The number of the protocol's frame (its cycle of slots) that served it, for the packet trace."""
        self.tag: Any = None
        """Anything that the protocol wants to remember of it. The packet trace shows it."""
        self.destination: int | Literal["receiver"] | None = "receiver"
        """Whom it is for in the end: a receiver, a terminal's id, or None for the sender's neighbours."""
        self.journey: Any = None  # its `Journey`, once it needs one
        self.given_by: Event | None = None  # the last `next_packet` or `next_arrival` to give it, while held

    def __deepcopy__(self, memo: object) -> Self:
        return self  # in a frame's content it only names the packet


class GuardedPacket(Packet):
    """A packet that only the network can change. Otherwise a protocol could deliver it by saying so."""

    __slots__ = ()

    def __setattr__(self, name: str, value: object) -> None:
        caller = sys._getframe(1).f_globals.get("__name__", "")
        if name not in ("attempts", "frame", "tag") and not caller.startswith("macsim.network"):
            raise AttributeError(f"a protocol cannot set packet.{name}: only sending a packet changes it")
        super().__setattr__(name, value)
