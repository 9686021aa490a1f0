"""The page: one HTML file that carries its pictures and needs no network."""

import base64
from collections.abc import Mapping, Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined

from macsim.report.drawing.grid import ONE_COLUMN, Plot
from macsim.report.page.summary import MOST_ROWS, summary
from macsim.report.view.cases import StudyView, distinct
from macsim.report.view.theory import OVERLAYS
from macsim.report.wording import listed, word


def page(study: StudyView, chapters: Mapping[str, Sequence[Plot]]) -> str:
    environment = Environment(
        loader=PackageLoader("macsim.report.page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    return environment.get_template("report.html").render(
        manifest=study.manifest,
        facts=_facts(study),
        notes=_notes(study),
        chapters=chapters,
        summary=summary(study),
        one_column=ONE_COLUMN,
    )


def _facts(study: StudyView) -> dict[str, str]:
    replications = [int(case.metric("replications")) for case in study.cases]
    return {
        "Terminals": _span([case.terminals for case in study.cases]),
        "Traffic": listed(distinct(case.traffic for case in study.cases)),
        "Slots per run": _span([case.duration for case in study.cases]),
        "Replications": _span(replications),
        "Seed": str(study.manifest["seed"]),
    }


def _span(values: Sequence[float]) -> str:
    return " to ".join(distinct([word(round(min(values))), word(round(max(values)))]))


def _notes(study: StudyView) -> list[str]:
    """What a reader must know before trusting the plots."""
    notes = []
    if not study.manifest["complete"]:
        notes.append("Some runs failed, and are missing from this report. Run the study again to see why.")
    if any(case.metric("replications") == 1 for case in study.cases):
        notes.append(
            "One replication gives no confidence interval. Raise the number of replications to get one."
        )
    for overlay in (OVERLAYS[name] for name in study.manifest["overlay"]):
        if not any(overlay.value(case) >= 0 for case in study.cases):
            notes.append(f"The overlay “{overlay.name}” is not drawn: it needs {overlay.needs}.")
    if len(study.cases) > MOST_ROWS:
        notes.append(
            f"The summary shows the first {MOST_ROWS} of {len(study.cases):,} cases; summary.csv has all."
        )
    return notes
