"""A receiver that can follow only so many frames at once, over all its channels."""

from collections import defaultdict
from collections.abc import Sequence

from macsim.network.air.decoder import Collisions
from macsim.network.air.medium import Medium
from macsim.network.air.site import Frame, cells_reached


class Demodulators:
    """A terminal's frame holds one from its start to its end at each receiver that it reaches."""

    def __init__(self, count: int, receivers: range) -> None:
        self._count, self._receivers = count, receivers
        self._held_until: dict[int, list[int]] = defaultdict(list)

    def watch(self, medium: Medium) -> None:
        launch = medium.launch

        def launch_and_assign(frame: Frame) -> None:
            launch(frame)
            reached = (self._receivers[cell] for cell in cells_reached(frame))
            is_uplink = frame.sender not in self._receivers
            frame.missed_by = [node for node in reached if not self._takes(node, frame)] if is_uplink else []

        medium.launch = launch_and_assign

    def _takes(self, node: int, frame: Frame) -> bool:
        ends = self._held_until[node] = [end for end in self._held_until[node] if end > frame.start]
        if is_free := len(ends) < self._count:
            ends.append(frame.end)
        return is_free


class IfDemodulated(Collisions):
    """Another decoder, for the frames that found a demodulator free."""

    def __init__(self, decoder: Collisions) -> None:
        self._decoder = decoder

    def decodes(self, frame: Frame, node: int, heard: Sequence[Frame]) -> bool:
        return node not in frame.missed_by and self._decoder.decodes(frame, node, heard)

    def decodes_again(self, frame: Frame, node: int, heard: Sequence[Frame]) -> bool:
        return node not in frame.missed_by and self._decoder.decodes_again(frame, node, heard)

    def has_collided(self, frame: Frame, node: int, heard: Sequence[Frame]) -> bool:
        return node in frame.missed_by or self._decoder.has_collided(frame, node, heard)
