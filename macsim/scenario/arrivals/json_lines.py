"""JSON Lines as a table: an object for each packet. Nested keys become headings such as `device.eui`."""

import json
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from macsim.scenario.arrivals.table import SAMPLE, Row, RowError, Table, in_blocks

_decode = json.JSONDecoder(
    parse_float=str, parse_int=str, parse_constant=str
).decode  # which keeps every digit


def read_json_lines(lines: Sequence[str]) -> Table:
    headings = list({key: None for _, fields in islice(_objects(lines), SAMPLE) for key in fields})

    def rows() -> Iterator[Row]:
        return (Row(line, [fields.get(key, "") for key in headings]) for line, fields in _objects(lines))

    return Table(Row(1, headings), next(rows()), in_blocks(rows()))


def _objects(lines: Sequence[str]) -> Iterator[tuple[int, dict[str, str]]]:
    for number, line in enumerate(lines, 1):
        if line.strip():
            try:
                yield number, dict(_fields(_decode(line), ""))
            except (ValueError, AttributeError, RecursionError):
                raise RowError(number, "is not JSON Lines, which has one whole {...} on each line") from None


def _fields(item: dict[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in item.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{key}.")
        elif isinstance(value, str):
            yield prefix + key, value.strip()
