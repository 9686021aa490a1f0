"""Which classes a run is built from. That is chosen as it is put together, so a choice costs no time."""

from typing import TypeVar

T = TypeVar("T")


class Parts:
    """The network's own. `macsim inspect` has subclasses of them, which tell it what happens."""

    need_every_frame = False
    """Whether a run must do without the shortcuts that leave frames unmade."""

    def __getitem__(self, kind: type[T]) -> type[T]:
        return kind


USUAL_PARTS = Parts()
