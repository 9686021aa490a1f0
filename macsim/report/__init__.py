"""Plots and the HTML page, from a study's result tables alone."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from macsim.study.results import StoredResults

__all__ = ["render"]


def render(results: StoredResults) -> Iterator[tuple[str, bytes]]:
    """The report's files, as names and contents: `plots/NAME.png`, `plots/NAME.pdf`, `report.html`."""
    with _quiet():
        # Importing matplotlib is slow, and noisy where it cannot write its cache.
        from macsim.report.contents import files

        drawn = files(results)
    yield from drawn.items()


@contextmanager
def _quiet() -> Iterator[None]:
    """Hold back matplotlib's remarks on its cache and its fonts, none of which stops a plot."""
    logger = logging.getLogger("matplotlib")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
            yield
    finally:
        logger.setLevel(level)
