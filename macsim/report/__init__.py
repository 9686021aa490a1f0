"""Plots and the HTML page, from a study's result tables alone."""

import hashlib
import json
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

from macsim.study.results import StoredResults

__all__ = ["fingerprint", "render"]


def render(results: StoredResults) -> Iterator[tuple[str, bytes]]:
    """The report's files, as names and contents: `plots/NAME.png`, `plots/NAME.pdf`, `report.html`."""
    with _quiet():
        # Importing matplotlib is slow, and noisy where it cannot write its cache.
        from macsim.report.contents import files

        drawn = files(results)
    yield from drawn.items()


def fingerprint(results: StoredResults) -> str:
    """A digest of all that a report shows. The manifest has the scenario, and the digests of the tables."""
    digest = hashlib.sha256(json.dumps([results.manifest, version("matplotlib")]).encode())
    for package in ("report", "study"):  # a checkout changes without a new version
        for file in sorted(Path(__file__).parents[1].joinpath(package).rglob("*")):
            if file.suffix in (".py", ".html", ".css"):
                digest.update(file.read_bytes())
    return digest.hexdigest()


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
