"""What a report holds, and in which order."""

from macsim.report.drawing.grid import Plot
from macsim.report.drawing.style import house_style
from macsim.report.page.html import page
from macsim.report.plots.backlog import backlog_plot
from macsim.report.plots.channel_time import channel_time_plot
from macsim.report.plots.distance import distance_plot
from macsim.report.plots.distribution import distribution_plot
from macsim.report.plots.metrics import metric_plot
from macsim.report.plots.search import search_plots
from macsim.report.plots.timeline import timeline_plots
from macsim.report.plots.topology import topology_plot
from macsim.report.view.cases import StudyView
from macsim.report.view.lead import leading
from macsim.report.view.metrics import DROPPED, FAIRNESS, in_use
from macsim.study.results import StoredResults


def files(results: StoredResults) -> dict[str, bytes]:
    study = StudyView(results)
    with house_style(trimmed_font=True):
        main, chapters = plots(study)
        drawn = {
            f"plots/{plot.name}.{suffix}": content
            for chapter in (main, *chapters.values())
            for plot in chapter
            for suffix, content in (("png", plot.png), ("pdf", plot.pdf))
        }
    return drawn | {"report.html": page(study, main, chapters).encode()}


def plots(study: StudyView) -> tuple[list[Plot], dict[str, list[Plot]]]:
    """The main plot, with a second if both fit side by side, and the others under the page's headings."""
    chapters = _chapters(study)
    by_name = {plot.name: plot for chapter in chapters.values() for plot in chapter}
    main = [by_name[name] for name in dict.fromkeys(leading(study)) if name in by_name][:2]
    if any(plot.is_wide for plot in main):
        del main[1:]
    rest = {heading: [plot for plot in chapter if plot not in main] for heading, chapter in chapters.items()}
    return main, {heading: chapter for heading, chapter in rest.items() if chapter}


def _chapters(study: StudyView) -> dict[str, list[Plot]]:
    shown = in_use(study) + [DROPPED] * any(case.drops for case in study.cases)
    results = [*(metric_plot(study, metric) for metric in dict.fromkeys(shown)), *distance_plot(study)]
    groups = study.by_group()
    details = [distribution_plot(study), channel_time_plot(study)]
    if FAIRNESS not in shown:
        details.append(metric_plot(study, FAIRNESS))
    (results if all(case.one_shot for case in study.cases) else details)[:0] = backlog_plot(study)
    return {
        "Groups": [metric_plot(groups, metric) for metric in in_use(study)] if groups else [],
        "Results": results,
        "Search": search_plots(study),
        "Topology": topology_plot(study),
        "Timeline": timeline_plots(study),
        "Details": details,
    }
