"""A column's cells as spans of one text, since to make a string of each would take most of the time."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_ALL_ONES = bytes.maketrans(b"0123456789", b"1" * 10)
_WIDEST = 64  # bytes, up to which cells are compared as numbers
# For eight bytes of which so many are a cell's, 0xFF in the others. UTF-8 never uses that.
_FILLERS = np.array([2**64 - 256**used for used in range(9)], np.uint64)


class CellError(ValueError):
    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


class Cells:
    def __init__(self, text: bytes, starts: Array, ends: Array) -> None:
        """A span may include blanks around its cell."""
        self.text, self._starts, self._ends = text, starts, ends

    @staticmethod
    def of(cells: Iterable[str]) -> "Cells":
        encoded = [cell.encode("utf-8", "surrogatepass") for cell in cells]
        edges = np.cumsum([0, *map(len, encoded)])
        return Cells(b"".join(encoded), edges[:-1], edges[1:])

    def __len__(self) -> int:
        return len(self._starts)

    def __getitem__(self, row: int) -> str:
        return self.text[self._starts[row] : self._ends[row]].decode("utf-8", "surrogatepass").strip()

    def __iter__(self) -> Iterator[str]:
        return map(str.strip, self._spans(slice(None)))

    def only(self, rows: Array) -> "Cells":
        """`rows` are in order."""
        return self if len(rows) == len(self) else Cells(self.text, self._starts[rows], self._ends[rows])

    def matrix(self, width: int) -> Array:
        """A row of so many bytes for each cell, from the start of its span."""
        from_each_byte: Array = np.ndarray(
            len(self.text) + 1, f"V{width}", self.text + bytes(width), strides=1
        )
        return from_each_byte[self._starts].view(np.uint8).reshape(-1, width)

    @cached_property
    def shapes(self) -> tuple[list[str], Array]:
        """Like `distinct`, with a 1 for every digit. A shape is a time if its cell is one."""
        return Cells(self.text.translate(_ALL_ONES), self._starts, self._ends).distinct

    @cached_property
    def distinct(self) -> tuple[list[str], Array]:
        """The spans that differ, in the order of their first rows, and for every row which of them it has."""
        which = np.zeros(len(self), int)
        for keys in self._keys():
            if (keys != keys[0]).any():
                which = _ranks(which * len(self) + _ranks(keys)) if which.any() else _ranks(keys)
        first = np.full(which.max() + 1, len(self))
        np.minimum.at(first, which, np.arange(len(self)))
        order = np.argsort(first)
        return self._spans(first[order]), np.argsort(order)[which]

    def each(self, function: Callable[[str], object]) -> Array:
        """What a function gives for every cell. It is called once for each content, in order."""
        (spans, which), results = self.distinct, list[object]()
        try:
            results.extend(map(function, map(str.strip, spans)))
        except ValueError as error:
            raise CellError(int(np.argmax(which == len(results))), str(error)) from None
        return np.asarray(np.array(results)[which])

    def _spans(self, rows: Array | slice) -> list[str]:
        edges = zip(self._starts[rows].tolist(), self._ends[rows].tolist(), strict=True)
        return [self.text[start:end].decode("utf-8", "surrogatepass") for start, end in edges]

    def _keys(self) -> list[Array]:
        """Columns that all agree for two rows only if their spans do. Numbers are the quickest to sort."""
        sizes = self._ends - self._starts
        if (width := int(sizes.max())) > _WIDEST:
            return [np.array(self._spans(slice(None)), object)]
        words = self.matrix(width // 8 * 8 + 8).view("<u8").T
        return [word | _FILLERS.take(sizes - 8 * at, mode="clip") for at, word in enumerate(words)]


def _ranks(keys: Array) -> Array:
    ordered = np.sort(keys)  # `np.unique` would take several times as long, where most keys are alike
    return np.searchsorted(ordered[np.append(True, ordered[1:] != ordered[:-1])], keys)
