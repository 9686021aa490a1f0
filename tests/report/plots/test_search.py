import pytest

import macsim
from macsim.cli.summary import print_summary
from macsim.report.page.html import page
from macsim.report.plots.search import search_plots
from macsim.report.view.cases import StudyView
from tests.study.support import scenario


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    keys = {"protocols": "tdma", "slot": "2 ms", "packet_slots": 1, "duration": 100, "terminals": 1}
    find = {"smallest": "traffic.period", "between": ["3 ms", "30 ms"], "where": "throughput <= 0.25"}
    tune = {"minimize": "delay_mean", "options": {"packet_slots": [1, 1.5]}}
    study = scenario(**keys, traffic="periodic", find=find, tune=tune, max_replications=6)
    return macsim.run(study, out=tmp_path_factory.mktemp("search"), report=False)


def test_the_plots_show_the_limit_in_the_written_unit_and_ring_the_chosen_value(results):
    finding, tuning = (plot.figure.axes[0] for plot in search_plots(StudyView(results)))
    assert finding.get_xlabel() == "Period (ms)"
    assert finding.lines[-1].get_xdata()[0] == pytest.approx(8, rel=0.05)
    assert list(tuning.lines[-1].get_xdata()) == [1]


def test_the_answer_comes_first_in_the_terminal_and_on_the_page(results, capsys):
    print_summary(results, 0)
    answer = "tdma: the smallest period with throughput ≤ 0.25 is"
    assert capsys.readouterr().out.startswith(answer)
    assert (
        page(StudyView(results), [], {})
        .partition("</h1>")[2]
        .lstrip()
        .startswith(f'<p class="answer">{answer}')
    )


def test_a_found_value_is_plotted_with_its_range(results):
    axes = results.plot("traffic.period").axes[0]
    ends = results.summary.loc[0, ["found_low", "found_high"]] * 2
    assert list(axes.lines[0].get_xdata()[:2]) == pytest.approx(ends.tolist())
