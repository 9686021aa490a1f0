"""The tree-splitting reservation protocol of Chen and Chen."""

from macsim.protocols.reservation.protocol import Best, Reservation

__all__ = ["Best", "Reservation"]
