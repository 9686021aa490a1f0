"""The page: one HTML file that carries its pictures and needs no network."""

import base64
import re
from collections.abc import Mapping, Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from macsim.report.drawing.grid import Plot
from macsim.report.drawing.style import line_styles
from macsim.report.page.differences import differences
from macsim.report.page.summary import MOST_ROWS, summary
from macsim.report.view.answers import answers, chosen
from macsim.report.view.cases import StudyView, distinct
from macsim.report.view.theory import OVERLAYS
from macsim.report.wording import listed, span
from macsim.study.notices import FLAGS, named, notices


def page(study: StudyView, main: Sequence[Plot], chapters: Mapping[str, Sequence[Plot]]) -> str:
    environment = Environment(
        loader=PackageLoader("macsim.report.page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    environment.filters["backticks"] = lambda text: Markup(
        re.sub("`(.*?)`", r"<code>\1</code>", str(escape(text)))
    )
    return environment.get_template("report.html").render(
        manifest=study.manifest,
        answers=answers(study),
        chosen=chosen,
        facts=_facts(study),
        notes=_notes(study),
        main=main,
        chapters=chapters,
        study=study,
        summary=summary(study),
        groups=summary(groups) if (groups := study.by_group()) else None,
        differences=differences(study),
        styles=line_styles(study.labels),
        flags=FLAGS,
    )


def _facts(study: StudyView) -> dict[str, str]:
    replications = [case.replications for case in study.cases]
    channels = [case.channels for case in study.cases]
    warms_up = any(case.warmup for case in study.cases)
    return {
        "Terminals": span([case.terminals for case in study.cases]),
        **({"Channels": span(channels)} if max(channels) > 1 else {}),
        "Traffic": listed(distinct(case.traffic for case in study.cases)).replace("poisson", "Poisson"),
        "Each run": study.lengths(lambda case: case.duration),
        **({"Of that, warm-up": study.lengths(lambda case: case.warmup)} if warms_up else {}),
        "Replications": span(replications),
        "Seed": str(study.manifest["seed"]),
    }


def _notes(study: StudyView) -> list[str]:
    """What a reader must know before trusting the plots."""
    cases = [
        case | {"verdict": view.verdict}
        for case, view in zip(study.manifest["cases"], study.cases, strict=True)
    ]
    notes = list(notices(cases, study.manifest.get("metrics", ())))
    if told := [case for case in cases if case.get("told_rate")]:
        notes.append(
            f"Told the true rate of arrivals, which no real radio knows: {named(told)}. "
            "The option `known_rate: false` withholds it from a built-in protocol."
        )
    if spared := [case for case in cases if case.get("spared_feedback_errors")]:
        notes.append(f"Wrong feedback cannot touch those that go by acknowledgements alone: {named(spared)}.")
    if not study.manifest["complete"]:
        notes.append("Some runs failed, and are missing from this report. Run the study again to see why.")
    if any(case.replications == 1 for case in study.cases):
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
