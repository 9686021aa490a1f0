"""A study's results outside the report: one figure to work on, and the summary as a notebook shows it."""

from collections.abc import Sequence
from html import escape

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from macsim.errors import InputError
from macsim.report.drawing.style import house_style
from macsim.report.plots.metrics import metric_plot
from macsim.report.view.answers import answers, chosen
from macsim.report.view.cases import StudyView
from macsim.report.view.metrics import headline, metric_of
from macsim.report.wording import word
from macsim.study.notices import FLAGS
from macsim.study.results import StoredResults

_MOST_ROWS = 60


def figure(results: StoredResults, column: str, ax: Axes | Sequence[Axes] | None) -> Figure:
    known = list(results.summary.select_dtypes("number").columns.difference(results.swept, sort=False))
    if not len(results.summary):
        raise InputError("this study has nothing to draw: all its runs failed.")
    if column not in known:
        names = ", ".join(name for name in known if not name.endswith("_ci"))
        raise InputError(f"this study has no column {column!r} to plot; it has {names}.")
    # A program may add to the figure, or draw several studies into one, so its units never vary.
    study = StudyView(results, fits_units=False)
    if ax is not None:  # their figure, so their style
        return metric_plot(study, metric_of(study, column), into=list(np.ravel(np.array(ax, object)))).figure
    with house_style():
        drawn = metric_plot(study, metric_of(study, column)).figure
        drawn.draw_without_rendering()  # ticks are made on demand, and take the style of that moment
    for axes in drawn.axes:
        for text in (axes.xaxis.label, axes.yaxis.label, axes.title):
            text.set_parse_math("$" not in text.get_text())  # so that a new label can be a formula
    return drawn


def summary_html(results: StoredResults) -> str:
    heading = f"<p>{escape(repr(results).strip('<>'))}</p>"
    if not len(results.summary):
        return heading
    study = StudyView(results)
    heading += "".join(f"<p><b>{escape(answer)}</b></p>" for answer in answers(study))
    rows = (
        {"Protocol": case.label}
        | {study.keys[key].label(value): word(value) for key, value in case.point.items()}
        | ({"Chosen": chosen(study, case)} if study.manifest.get("searched") else {})
        | {metric.label(study): metric.text(study, case) for metric in headline(study)}
        | {"": FLAGS[case.verdict] if case.verdict else ""}
        for case in study.cases
    )
    return heading + str(pd.DataFrame(rows).to_html(index=False, border=0, max_rows=_MOST_ROWS))
