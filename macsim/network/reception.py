"""The rule that says what is decoded."""

from collections.abc import Callable, Sequence

from macsim.network.medium import Frame

Reception = Callable[[Frame, Sequence[Frame]], bool]
"""Whether a listener decodes a frame, given the frames of the busy period in which it heard that one."""


def collision(frame: Frame, heard: Sequence[Frame]) -> bool:
    """Any overlap is fatal."""
    return len(heard) == 1
