"""Which classes a run is built from. That is chosen as it is put together, so a choice costs no time."""

from typing import TypeVar

T = TypeVar("T")


class Parts:
    """The network's own. `macsim inspect` has subclasses of them, which tell it what happens."""

    def __getitem__(self, kind: type[T]) -> type[T]:
        return kind


USUAL_PARTS = Parts()
