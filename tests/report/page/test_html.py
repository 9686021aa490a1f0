import pytest

from macsim import Protocol
from macsim.errors import RunError
from macsim.report.contents import plots
from macsim.report.page.html import page
from macsim.report.view.cases import StudyView
from macsim.results import open_results


class FailsInACrowd(Protocol):
    def run(self, terminal):
        if terminal.cell.size > 2:
            raise ValueError("too many")
        yield terminal.next_packet()


def test_failed_runs_leave_gaps_and_a_note(study, tmp_path):
    with pytest.raises(RunError):
        study(out=tmp_path, protocols=["stack", FailsInACrowd], sweep={"terminals": [2, 3]})
    partial = StudyView(open_results(tmp_path))
    assert len(partial.cases) == 3
    assert len(plots(partial)[0]) == 2
    assert "Some runs failed" in page(partial, [], {})


def test_an_overlay_that_applies_nowhere_is_explained(study):
    html = page(study(overlay=["bianchi", "offered-load"]), [], {})
    assert html.count("is not drawn") == 1
    assert "it needs saturated dcf" in html


def test_the_page_gives_lengths_as_times_and_backticks_as_code(study):
    keys = {"phy": "lora", "protocols": ["lorawan"], "traffic": {"model": "poisson", "rate": "20/h"}}
    html = page(study(**keys, duration="1 h", warmup="90 s", description="Is `<best>` best?"), [], {})
    assert "<dd>1 h</dd>" in html and "<dd>90 s</dd>" in html
    assert "Is <code>&lt;best&gt;</code> best?" in html
    assert "Throughput<small>b/s</small>" in html
