"""What a study gives its user: tables, and plots of them."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from macsim.study.results import StoredResults, read_manifest

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Results(StoredResults):
    """A study's tables, as `macsim.run` and `macsim.open_results` give them.

    Each is a pandas DataFrame, as in `results.summary["throughput"]`, or None if the study lacks it. Read
    `packets`, `channel` and `terminals` before another study writes to the same folder.
    """

    def plot(self, column: str = "delay_mean", ax: "Axes | Sequence[Axes] | None" = None) -> "Figure":
        """A Matplotlib figure of a column of the summary against the sweep: `results.plot("throughput")`.

        With `ax`, it is drawn into your own axes: one, or as many as the plot has panels. Times are in ms, or
        in slots if those have no length, and bit rates in Mb/s. All that is drawn for a protocol has its
        label as `gid`.
        """
        from macsim.report.notebook import figure  # matplotlib is slow to import

        return figure(self, column, ax)

    def _repr_html_(self) -> str:
        from macsim.report.notebook import summary_html

        return summary_html(self)


def open_results(folder: str | os.PathLike[str]) -> Results:
    """Open the folder that a study wrote, as in `macsim.open_results("results/quickstart").summary`."""
    folder = Path(folder).expanduser().absolute()
    return Results(folder, read_manifest(folder))
