"""A trace's times as whole nanoseconds, since a float cannot hold an epoch time and its microseconds."""

import re
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from macsim.scenario.reading.spelling import quoted

NANOSECONDS = 10**9

_NUMBER = re.compile(r"[-+]?(?:\d{1,30}([.,])?\d*|([.,])\d+)(?:[eE][-+]?\d{1,2})?")
_GROUPED = re.compile(r"[1-9]\d{0,2},\d{3}")
_CLOCK = r"(?:[T ]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
_CLOCK += r" *(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?)?"
_DATES = [
    re.compile(date + _CLOCK, re.IGNORECASE)
    for date in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})",  # with dots, the day is always first
    )
]
_UNSURE = {
    re.compile(r"\d\d?[-/]\d\d?[-/]\d{2,4}\b.*"): "could have its day or its month first",
    re.compile(r"\d\d?:\d\d(:\d\d)?([.,]\d+)?( *[AP]M)?"): "has no date, so midnight cannot be placed",
    re.compile(r"\d{1,3}([., ']\d{3})+([.,]\d+)?"): "has a thousands separator",
}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def looks_like_time(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in (_NUMBER, *_DATES, *_UNSURE))


def not_a_time(cell: str) -> str:
    """The message for a cell that cannot be read."""
    cause = next((why for form, why in _UNSURE.items() if form.fullmatch(cell)), "is not a time")
    return f"{quoted(cell)} {cause}; write seconds, or a date such as 2024-03-01 14:05:09.25"


class TimeReader:
    """Reads the cells of one column, which must all be written in the same way."""

    def __init__(self) -> None:
        self._first: dict[str, tuple[str, str]] = {}
        self._shapes: set[str] = set()

    @property
    def may_have_thousands(self) -> bool:
        """Whether the column is like 500 and 1,250, with nothing to show that its commas are decimal."""
        return self._shapes == {"whole", "grouped"}

    @property
    def has_dates(self) -> bool:
        return "zone" in self._first

    def read(self, cell: str) -> int:
        """Billionths of the column's unit; for a date, nanoseconds since 1970."""
        if found := _NUMBER.fullmatch(cell):
            self._same("kind", "a number", cell)
            if mark := found[1] or found[2]:
                self._same("mark", "written with a point" if mark == "." else "written with a comma", cell)
            self._shapes.add("grouped" if _GROUPED.fullmatch(cell) else "other" if mark else "whole")
            return round(Decimal(cell.replace(",", ".")) * NANOSECONDS)
        for pattern in _DATES:
            if found := pattern.fullmatch(cell):
                self._same("kind", "a date", cell)
                self._same("zone", "in a time zone" if found["zone"] else "without a time zone", cell)
                return _since_epoch(found)
        raise ValueError(not_a_time(cell))

    def _same(self, aspect: str, form: str, cell: str) -> None:
        first_form, first_cell = self._first.setdefault(aspect, (form, cell))
        if form != first_form:
            raise ValueError(f"{cell!r} is {form}, but {first_cell!r} is {first_form}; write all times alike")


def _since_epoch(found: re.Match[str]) -> int:
    year, month, day, hour, minute, second = (
        int(part or 0) for part in found.group("year", "month", "day", "hour", "minute", "second")
    )
    zone = found["zone"] if (found["zone"] or "Z")[0] in "+-" else "Z"
    try:
        moment = datetime.fromisoformat(
            f"{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}{zone}"
        )
    except ValueError as error:
        raise ValueError(f"{found[0]!r} is not a date: {error}") from None
    fraction = int((found["fraction"] or "").ljust(9, "0")[:9])
    return (moment - _EPOCH) // timedelta(seconds=1) * NANOSECONDS + fraction
