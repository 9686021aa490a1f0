"""Printing what users wrote as they wrote it, never as markup or as a command to the terminal."""

import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import JustifyMethod


def printable(text: str) -> str:
    """Text with its control characters, other than line ends, spelled out."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


def print_table(
    columns: Mapping[str, "JustifyMethod"], rows: Iterable[Iterable[str]], width: int = 80
) -> None:
    """A table on standard output, as wide as the terminal, or `width` columns without one."""
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    headings = (
        Column(Text(heading), justify=justify, overflow="fold", no_wrap=justify == "right")
        for heading, justify in columns.items()
    )
    table = Table(*headings, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console()
    if not console.is_terminal:
        console.width = width
    with console.capture() as drawn:
        console.print(table)
    for line in drawn.get().splitlines():
        print(line.rstrip())
