"""Results for groups, terminals and distances, and metrics of the user's choosing."""

import pytest

import macsim
from macsim.report import contents
from macsim.report.view.cases import StudyView
from tests.study.support import scenario


class Counting(macsim.Protocol):
    def run(self, terminal):
        while True:
            packet = yield terminal.next_packet()
            terminal.observe("x", terminal.random.random())
            terminal.count("tries")
            yield terminal.skip_slots(terminal.random.randrange(4))
            yield terminal.send(packet)


WIDE = {
    "slot": "1 ms",
    "terminals": None,
    "groups": [
        {"name": "=a", "terminals": 8},
        {"name": "2", "terminals": 4, "protocol": Counting, "deadline": 9},
    ],
    "traffic": {"model": "poisson", "rate": 0.02},
    "topology": {"radius": 100},
    "channel": {"path_loss": {"loss": 40, "exponent": 3}},
    "reception": {"model": "capture", "threshold": 6},
    "radio": {"draw": {"send": "9 mW", "receive": "3 mW", "sleep": "1 uW"}},
    "trace": ["terminals"],
}


@pytest.fixture(scope="module")
def wide(tmp_path_factory):
    return macsim.run(scenario(**WIDE), out=tmp_path_factory.mktemp("wide"), report=False)


def plots(results):
    main, chapters = contents.plots(StudyView(results))
    return {plot.name for chapter in (main, *chapters.values()) for plot in chapter}


@pytest.mark.parametrize("table", ["groups", "terminals", "distances"])
def test_the_parts_add_up_to_the_run(wide, table):
    columns = ["generated", "delivered", "transmissions", "collided", "throughput"]
    columns += ["tries"] * (table != "distances")
    sums = getattr(wide, table).groupby(["protocol", "replication"], sort=False)[columns].sum()
    assert sums.to_numpy() == pytest.approx(wide.runs[columns].to_numpy())


def test_a_terminal_has_its_group_and_place_and_a_counter_does_not_take_that(wide):
    first = wide.terminals.head(12)
    assert list(first["group"]) == ["=a"] * 8 + ["2"] * 4
    assert list(first["distance"]) == pytest.approx(list((first["x"] ** 2 + first["y"] ** 2) ** 0.5))
    assert (
        list(first["x_counter"].notna()) == list(first["missed_deadline"].notna()) == [False] * 8 + [True] * 4
    )


def test_the_report_shows_what_the_scenario_uses_and_nothing_else(wide, tmp_path):
    plain = plots(macsim.run(scenario(), out=tmp_path, report=False))
    assert plain == {"throughput", "delay", "backlog", "delay-distribution", "channel-time", "fairness"}
    of_groups = {f"groups-{name}" for name in ("throughput", "delay", "deadline", "energy")}
    assert plots(wide) - plain == {"distance", "energy", "deadline", *of_groups}


def test_one_group_on_one_channel_is_the_plain_scenario(tmp_path):
    plain = macsim.run(scenario(), out=tmp_path / "plain", report=False)
    keys = scenario(terminals=None, groups=[{"name": "all", "terminals": 3}], channels=1)
    grouped = macsim.run(keys, out=tmp_path / "grouped", report=False)
    assert grouped.runs.equals(plain.runs)
    assert plain.groups is None
    assert grouped.groups["delay_mean"].equals(plain.runs["delay_mean"])


def test_a_counter_is_watched_by_precision_and_plotted(tmp_path, caplog):
    keys = scenario(protocols=[Counting], duration=2000, metrics=["x", "age_mean", "nothing"], precision="4%")
    results = macsim.run(keys, out=tmp_path, report=False)
    [row] = results.summary.to_dict("records")
    assert row["replications"] > 5 and row["x_ci"] <= 0.04 * row["x"]
    assert {"metric-x", "age"} <= plots(results)
    assert "No run recorded the metric 'nothing'" in caplog.text


def test_an_overloaded_group_is_flagged_beside_a_sound_one(tmp_path):
    groups = [
        {"name": "calm", "terminals": 2},
        {"name": "busy", "terminals": 1, "traffic": {"model": "poisson", "rate": 0.2}},
    ]
    keys = scenario(terminals=None, groups=groups, protocols=["tdma"], duration=5000)
    results = macsim.run(keys, out=tmp_path, report=False)
    assert list(results.groups["overloaded"]) == [0, 1, 0, 1]
    assert results.summary["unsettled"][0] == 1
