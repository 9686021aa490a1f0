"""The ways to write a time. Each gives a whole number, since a float cannot hold an epoch's microseconds."""

import re
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from functools import lru_cache

from dateutil import parser

from macsim.scenario.reading.spelling import quoted
from macsim.scenario.reading.units import SECONDS

BILLION = 10**9

NUMBER = re.compile(
    r"([-+]?(?:\d{1,30}([.,])?\d{0,99}|([.,])\d{1,99})(?:[eE][-+]?\d{1,2})?) ?([nuµμm]?s|min)?"
)
DATE = re.compile(
    r"(?P<day>\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?\.\d\d?\.\d{4}|(?P<slashed>\d\d?[-/]\d\d?[-/](?:\d\d){1,2})"
    r"|(?:[a-z]+,? +)?(?:\d\d?\.?[-/ ][a-z]{3,9}\.?[-/ ]|[a-z]{3,9}\.? +\d\d?,? )\d{4})"
    r"(?:[T, ]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r"(?: *(?P<half>[AP]M))?"
    r" *(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?|(?P<named>(?-i:[A-Z]{2,4}T)|[\w. ]{,40}Time))?)?",
    re.IGNORECASE,
)
DAY_AND_MONTH = re.compile(r"(\d\d?)[-/](\d\d?)[-/](\d+)")
_UNSURE = {
    re.compile(r"\d\d?:\d\d(:\d\d)?([.,]\d+)?( *[AP]M)?"): "has no date, so midnight cannot be placed",
    re.compile(r"\d{1,3}([., ']\d{3})+([.,]\d+)?"): "has a thousands separator",
}

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec)"
PART_OF_A_DATE = re.compile(  # but not of an address, such as 10.0.0.1:22 or 02:00:00:00:00:01
    rf"((?<![\w:.])|(?<=\dT))\d\d?:[0-5]\d(:\d\d)?(?![\w:])|\b\d{{8}}[T_ -]\d{{6}}Z?\b"
    rf"|\b{_MONTH}[-/. ]+\d|\b\d\d?[-/. ]+{_MONTH}\b",
    re.IGNORECASE,
)


def is_time(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or any(pattern.fullmatch(cell) for pattern in (DATE, *_UNSURE)))


def not_a_time(cell: str) -> str:
    cause = next((why for form, why in _UNSURE.items() if form.fullmatch(cell)), "is not a time")
    return f"{quoted(cell)} {cause}; write seconds, or a date such as 2024-03-01 14:05:09.25"


def is_day_first(cells: Iterable[str]) -> bool | None:
    """Of dates such as 13/3/2024, if one of them shows it. In 24/3/13 the year could be first too."""
    for found in filter(None, map(DAY_AND_MONTH.match, cells)):
        if int(found[2]) > 12 or (int(found[1]) > 12 and len(found[3]) == 4):
            return int(found[1]) > 12
    return None


class TimeReader:
    """Reads the cells of one column, which must all be written in the same way."""

    def __init__(self, day_first: bool | None) -> None:
        self._day_first, self._first = day_first, dict[str, tuple[str, str]]()

    @property
    def kind(self) -> str:
        return self._first["kind"][0]

    def read(self, cell: str, scale: Decimal) -> int:
        """Nanoseconds if the cell is a date or has a unit, and otherwise its number times `scale`."""
        if found := NUMBER.fullmatch(cell):
            self._same("kind", "a number with a unit" if found[4] else "a number", cell)
            if mark := found[2] or found[3]:
                self._same("mark", "written with a point" if mark == "." else "written with a comma", cell)
            scale = SECONDS[found[4].casefold()] * BILLION if found[4] else scale
            return round(Decimal(found[1].replace(",", ".")) * scale)
        if not (found := DATE.fullmatch(cell)):
            raise ValueError(not_a_time(cell))
        if found["slashed"] and self._day_first is None:
            raise ValueError(
                f"{quoted(cell)} could have its day or its month first; say which with `day_first`"
            )
        self._same("kind", "a date", cell)
        # A zone's name gives no offset, and needs none while all rows share it.
        self._same(
            "zone", f"in {found['named'] or 'a time zone'}" if found["zone"] else "without a time zone", cell
        )
        hour = int(found["hour"] or 0)
        if found["half"] and hour <= 12:
            hour = hour % 12 + 12 * (found["half"].upper() == "PM")
        offset = found["zone"] if (found["zone"] or "Z")[0] in "+-" else "Z"
        try:
            clock = f"{hour:02}:{found['minute'] or '00'}:{found['second'] or '00'}{offset}"
            moment = datetime.fromisoformat(f"{_iso_day(found['day'], self._day_first)}T{clock}")
        except (ValueError, OverflowError) as error:
            raise ValueError(f"{quoted(cell)} is not a date: {error}") from None
        return round(moment.timestamp()) * BILLION + int((found["fraction"] or "").ljust(9, "0")[:9])

    def _same(self, aspect: str, form: str, cell: str) -> None:
        first_form, first_cell = self._first.setdefault(aspect, (form, cell))
        if form != first_form:
            raise ValueError(f"{cell!r} is {form}, but {first_cell!r} is {first_form}; write all times alike")


@lru_cache(maxsize=1000)
def _iso_day(text: str, day_first: bool | None) -> str:
    if re.search("[a-z]", text, re.IGNORECASE):
        return f"{parser.parse(text):%Y-%m-%d}"
    one, two, three = re.findall(r"\d+", text)  # dateutil would swap a day and a month that do not fit
    day, month = (one, two) if day_first or "." in text else (two, one)  # with dots, the day is always first
    year, month, day = (one, two, three) if len(one) == 4 else (f"20{three}"[-4:], month, day)
    return f"{year}-{month:0>2}-{day:0>2}"
