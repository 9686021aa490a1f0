"""A whole column of times. Cells that differ only in their digits have one shape, and are read together."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from macsim.scenario.arrivals.cells import Array, Cells
from macsim.scenario.arrivals.table import RowError
from macsim.scenario.arrivals.times import BILLION, DATE, NUMBER, TimeReader
from macsim.scenario.reading.units import SECONDS

_FEW = 20  # cells of a shape, which are quicker to read one by one
_DECIMALS = {Decimal(10**decimals): decimals for decimals in (0, 3, 6, 9)}


class Times(NamedTuple):
    steps: Array
    """Of 64-bit integers, or of Python's where those would overflow."""
    step: int
    """In billionths of the times' unit."""


def with_room(numbers: Array, largest: int, bits: int = 62) -> Array:
    """As Python's own integers, if a result may be too large for so many bits."""
    return numbers if largest < 2**bits else numbers.astype(object)


def read_column(parts: Iterable[tuple[Array, Cells]], reader: TimeReader, scale: Decimal) -> Times:
    """`parts` has the lines and the cells of each block."""
    units, billionths = np.concatenate([_read(*part, reader, scale) for part in parts], axis=1)
    step = math.gcd(BILLION, int(np.gcd.reduce(billionths)))
    largest = (int(abs(units).max()) + 1) * (BILLION // step)
    return Times(with_room(units, largest) * (BILLION // step) + billionths // step, step)


def _read(lines: Array, cells: Cells, reader: TimeReader, scale: Decimal) -> Array:
    """A row of units and one of billionths.

    The reader gets one cell of each kind, and so refuses what it would if it got them all. Each other cell
    is that model's time, plus the difference that their digits make.
    """
    models, values = _by_digits(cells, scale)
    rows, read = np.flatnonzero(models == np.arange(len(cells))), []
    for row in rows.tolist():
        try:
            read.append(divmod(reader.read(cells[row], scale), BILLION))
        except ValueError as error:
            raise RowError(lines[row], str(error)) from None
    known = np.array(read, object).T
    missing = with_room(np.zeros_like(values), abs(known).max())
    missing[:, rows] = known - values[:, rows]
    return np.asarray(values + missing.take(models, axis=1))


def _by_digits(cells: Cells, scale: Decimal) -> tuple[Array, Array]:
    """For each cell the row of its model, and the units and billionths that its digits stand for."""
    models, values = np.arange(len(cells)), np.zeros((2, len(cells)), np.int64)
    shapes, which = cells.shapes
    for number in np.flatnonzero(np.bincount(which) > _FEW):
        shape, rows = shapes[number], np.flatnonzero(which == number)
        if shape and shape.isascii():
            digits = cells.only(rows).matrix(len(shape)) - ord("0")
            if found := _of_numbers(shape, digits, scale) or _of_dates(shape, digits):
                model, values[0, rows], values[1, rows] = found
                models[rows] = rows[model]
    return models, values


def _of_numbers(shape: str, digits: Array, scale: Decimal) -> tuple[Array, Array, Array] | None:
    """The first is the model of all. Numbers with exponents, or with very many digits, are not for this."""
    found = NUMBER.fullmatch(shape.strip())
    if not found or "e" in shape.lower():
        return None
    decimals = _DECIMALS.get(SECONDS[found[4].casefold()] * BILLION if found[4] else scale)
    places = [at for at, character in enumerate(shape) if character == "1"]
    end = re.split("[.,]", shape)[0].count("1") + (decimals or 0)  # of the digits that make billionths
    if decimals is None or len(places) > min(27, end + 18) or end - 9 > 19:
        return None
    units, billionths = _value(digits, places, 0, end - 9), _value(digits, places, end - 9, end)
    if units.min() < 0:  # 19 digits have overflowed
        return None
    if places[end:]:  # a half is rounded to the even side, as by `round`
        rest, half = _value(digits, places, end, len(places)), 5 * 10 ** (len(places) - end - 1)
        billionths += rest + billionths % 2 > half
    sign = -1 if "-" in shape else 1
    return np.zeros(len(digits), int), sign * units, sign * billionths


def _of_dates(shape: str, digits: Array) -> tuple[Array, Array, Array] | None:
    """The first of each hour is the model of the others. Those with a wrong minute or second are apart."""
    if not (found := DATE.fullmatch(shape.rstrip(), len(shape) - len(shape.lstrip()))):
        return None
    minute, second, fraction = (range(*found.span(part)) for part in ("minute", "second", "fraction"))
    others = [at for at, one in enumerate(shape) if one == "1" and at not in (*minute, *second, *fraction)]
    if len(others) > 18:
        return None
    minutes, seconds = _value(digits, minute, 0, 2), _value(digits, second, 0, 2)
    hours = np.where(np.maximum(minutes, seconds) < 60, _value(digits, others, 0, len(others)), -1)
    _, first, which = np.unique(hours, return_index=True, return_inverse=True)
    return first[which], 60 * minutes + seconds, _value(digits, fraction, 0, 9)


def _value(digits: Array, places: list[int] | range, start: int, stop: int) -> Array:
    """The number in some of the places of each row. Beyond its places there are zeros."""
    value = np.zeros(len(digits), np.int64)
    for at in range(max(start, 0), stop):
        value *= 10
        if at < len(places):
            value += digits[:, places[at]]
    return value
