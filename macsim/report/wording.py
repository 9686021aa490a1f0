"""Numbers and labels as a reader sees them."""

import math
import re
from collections.abc import Callable, Collection, Iterable

_LONGEST_LABEL = 36


class Quantity(float):
    """A swept value in a unit other than that of the tables."""

    unit: str

    def __new__(cls, amount: float, unit: str) -> "Quantity":
        quantity = super().__new__(cls, amount)
        quantity.unit = unit
        return quantity


def number(value: float, digits: int = 3) -> str:
    """`value` to so many significant digits, though never with whole digits rounded off."""
    if abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


def estimate(mean: float, half_width: float, digits: int = 3) -> tuple[str, str]:
    """A mean and its interval, to the same decimal place. A value that does not exist is empty."""
    if math.isnan(mean):
        return "", ""
    places = max(0, digits - 1 - math.floor(math.log10(abs(mean)))) if mean and digits else 0
    return f"{mean:,.{places}f}", "" if math.isnan(half_width) else f"{half_width:,.{places}f}"


def with_interval(mean: float, low: float, high: float) -> tuple[str, str]:
    """As in "20.9" and "± 0.4". An interval that is lopsided, as a rare event's is, shows both its ends."""
    below, above = mean - low, high - mean
    if math.isnan(below) or abs(above - below) <= 0.2 * (above + below) + 1e-9 * abs(mean):
        middle, half_width = estimate(mean, max(below, above))
        return middle, half_width and f"± {half_width}"
    places = min(9, max(0, 1 - math.floor(math.log10(high - low))))
    middle, *ends = (f"{value:.{places}f}" if value % 100 else f"{value:.0f}" for value in (mean, low, high))
    return middle, f"({'–'.join(ends)})"


def difference(mean: float, half_width: float) -> tuple[str, str]:
    """A signed mean and its interval, to the places that the larger of them needs."""
    size = max(abs(mean), 0 if math.isnan(half_width) else half_width)
    places = max(0, 2 - math.floor(math.log10(size))) if size else 0
    interval = "" if math.isnan(half_width) else f"± {half_width:,.{places}f}"
    return f"{mean:+,.{places}f}".replace("-", "−"), interval


def span(values: Collection[float], spelt: Callable[[float], str] = number) -> str:
    """The least and the greatest."""
    return " to ".join(dict.fromkeys(map(spelt, (min(values), max(values)))))


def word(value: object) -> str:
    """A swept value, spelt as in a scenario."""
    if isinstance(value, bool):
        return str(value).lower()
    return number(value, digits=6) if isinstance(value, int | float) else str(value)


def amount(value: float, unit: str) -> str:
    """As in "1 slot" or "2.5 ms"."""
    if value == 1:
        unit = re.sub(r"^([a-z]{3,})s\b", r"\1", unit)
    return f"{word(value)} {unit_after_number(unit)}".strip()


def unit_after_number(unit: str) -> str:
    """Nothing for what only says how a plain number is meant."""
    return "" if unit in ("share of time", "Jain's index", "by offered") else unit


def capitalized(text: str) -> str:
    """A lone letter is a symbol, whose case matters."""
    return text if text[1:2] in ("", " ") else text[0].upper() + text[1:]


def plain(text: str, longest: int = _LONGEST_LABEL) -> str:
    """Text on one line and short enough for a plot. Labels tend to differ at their ends, so those stay."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[1 - longest // 2 :]}"


def listed(items: Iterable[object]) -> str:
    *most, last = map(str, items)
    return f"{', '.join(most)} and {last}" if most else last


def sentences(*parts: str | bool) -> str:
    """Those of `parts` that apply, as one paragraph."""
    return " ".join(part for part in parts if isinstance(part, str) and part)
