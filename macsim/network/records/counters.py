"""A protocol's own result columns."""

import re
from collections.abc import Collection
from dataclasses import dataclass


@dataclass
class _Counter:
    averaged: bool
    total: float = 0
    samples: int = 0

    def value(self) -> float | None:
        if not self.averaged:
            return float(self.total)
        return float(self.total / self.samples) if self.samples else None


class Counters:
    def __init__(self, warmup: int, reserved_names: Collection[str]) -> None:
        self._warmup, self._reserved_names = warmup, reserved_names
        self._by_name: dict[str, _Counter] = {}

    def add(self, name: str, value: float, now: int, averaged: bool) -> None:
        counter = self._by_name.get(name)
        if counter is None:
            if name in self._reserved_names or name.endswith("_ci"):
                raise ValueError(f"{name!r} cannot name a counter: macsim's own columns have such names")
            if not re.fullmatch(r"[A-Za-z]\w*", name):
                raise ValueError(f"{name!r} cannot name a counter: use letters, digits and _")
            counter = self._by_name[name] = _Counter(averaged)
        if now >= self._warmup:
            counter.total += value
            counter.samples += 1

    def values(self) -> dict[str, float | None]:
        return {name: counter.value() for name, counter in sorted(self._by_name.items())}

    def totals(self) -> list[str]:
        return [name for name, counter in self._by_name.items() if not counter.averaged]
