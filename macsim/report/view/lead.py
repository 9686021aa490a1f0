"""Which plots answer a study's question, and so open its report."""

from collections.abc import Iterator

from macsim.report.view.cases import StudyView
from macsim.report.view.metrics import DELAY, DELIVERY, SUCCESS, THROUGHPUT, Metric, goal, named_metrics
from macsim.report.view.sweep import samples, varied
from macsim.report.view.theory import OVERLAYS


def leading(study: StudyView) -> Iterator[str]:
    """The names of plots, the most telling first. The study need not have them all."""
    asked, is_swept = [*goal(study), *named_metrics(study)], bool(varied(study))
    yield from ("search-limit", "search-find-1")
    if not study.cases[1:]:  # with no rival and no sweep, the metric is one dot
        yield "search-tune-1"
    if not (is_swept or goal(study)):
        yield from ["timeline"] * (not asked)
        # A batch or a surge has no steady state for a mean to describe.
        yield from ["backlog"] * all(case.one_shot for case in study.cases)
    if asked and asked[0] in (DELIVERY, SUCCESS) and not samples(study).left_out:
        yield "distance"  # which then has every point of that metric's own plot, in more detail
    for metric in [*asked, *_by_default(study)]:
        # A mean over unlike groups can fall while each group's rises, so the groups come first.
        yield from (f"groups-{metric.plot_name}", metric.plot_name)


def _by_default(study: StudyView) -> list[Metric]:
    """Protocols that keep up all have one throughput, so it is their delay that tells them apart."""
    overlaid = {OVERLAYS[name].column for name in study.manifest["overlay"]}
    is_full = all(case.saturated or case.overloaded for case in study.cases)
    return [THROUGHPUT, DELAY] if is_full or overlaid == {"throughput"} else [DELAY, THROUGHPUT]
