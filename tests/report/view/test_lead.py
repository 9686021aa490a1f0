import pytest

from macsim.report.contents import plots

PANELS = {"traffic.rate": [0.02, 0.04], "packet_slots": [1, 2]}
PLACED = {
    "topology": {"radius": 100},
    "channel": {"path_loss": {"loss": 40, "at": 1, "exponent": 3}},
    "reception": {"model": "capture", "threshold": 6},
    "metrics": ["delivery_ratio"],
}
GROUPS = [{"name": "a", "terminals": 1}, {"name": "b", "terminals": 2}]


@pytest.mark.parametrize(
    ("keys", "main"),
    [
        ({"sweep": PANELS}, ["delay"]),
        ({"traffic": "saturated"}, ["throughput", "delay"]),
        ({"traffic": "batch"}, ["backlog", "delay"]),
        ({"trace": ["channel"]}, ["timeline"]),
        ({"terminals": None, "groups": GROUPS}, ["groups-delay", "delay"]),
        (PLACED | {"sweep": {"terminals": [2, 3]}}, ["distance"]),
        (PLACED | {"sweep": {"terminals": [2, 3, 4, 5]}}, ["metric-delivery_ratio", "delay"]),
        (
            {"sweep": PANELS, "tune": {"maximize": "fairness", "options": {"stack.branches": [2, 3]}}},
            ["fairness"],
        ),
    ],
)
def test_the_report_opens_with_the_plots_that_answer_the_study(study, keys, main):
    assert [plot.name for plot in plots(study(duration=60, **keys))[0]] == main
