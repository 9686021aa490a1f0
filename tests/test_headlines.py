"""The README's figures are what macsim gives today, as far as that is cheap to find out."""

import re
from pathlib import Path

import pandas as pd
import pytest

from macsim.network.traffic import Batch
from macsim.protocols.registry import BUILT_IN
from macsim.protocols.reservation import Reservation
from macsim.scenario import load
from tests.simulation import measure, replicate, setup
from tests.validation.checks import CHECKS

ROOT = Path(__file__).parents[1]
SHOWDOWN = ROOT / "results/showdown"
README = (ROOT / "README.md").read_text(encoding="utf-8")


def figures(pattern):
    return [float(found) for found in re.search(pattern.replace("#", r"([\d.]*\d)"), README).groups()]


def committed(name, **point):
    table = pd.read_csv(SHOWDOWN / f"{name}.csv").query(
        " and ".join(f"{key} == {point[key]!r}" for key in point)
    )
    return table.set_index("protocol")["delay_mean_ms"]


def test_the_delays_on_802_11a_are_the_committed_ones_and_a_new_run_gives_them_again():
    delays = figures("# ms with `best`, # with a tuned DCF, # with polling and # with")
    said = dict(zip(["best", "dcf", "polling", "paper"], delays, strict=True))
    assert dict(committed("wifi", terminals=50, load=0.7)) == pytest.approx(said, rel=0.005)
    point = {"terminals": 50, "traffic.load": 0.7, "duration": "8 s", "seed": 7}
    settings = {"dcf-burst.cw_min": 31, "dcf-burst.cw_max": 16383, "paper.finish_slots": 0}
    for case in load("showdown-wifi", point | settings).cases:
        again = measure(case.protocol.build(), case.setup)["delay_mean_ms"]
        assert again == pytest.approx(said[case.label.removesuffix("-burst")], rel=0.1)


def test_the_losses_to_dcf_are_the_committed_ones():
    cells = committed("wifi", terminals=50, load=0.1), committed("hard-cases", case="hidden", load=0.1)
    longer = [round(100 * (delay["best"] / delay["dcf"] - 1)) for delay in cells]
    assert longer == figures("it waits #% longer than Wi-Fi's DCF, and #% longer")


def test_a_csma_that_senses_in_no_time_waits_half_as_long_as_best():
    protocols = [{"name": "csma", "retry_window": 2}, "best"]
    point = {"terminals": 50, "traffic.load": 0.6, "duration": 50_000, "channel": None, "tune": None}
    cases = load("showdown", point | {"protocols": protocols}).cases
    csma, best = (measure(case.protocol.build(), case.setup)["delay_mean"] for case in cases)
    assert csma / best == pytest.approx(0.5, abs=0.06)


def test_a_crowd_takes_the_slots_that_are_said():
    crowd = setup(10_000, 8000, Batch(1000))
    slots = [
        replicate(Reservation(policy=one), crowd, "reservation_slots", 12).mean() / 1000
        for one in ("auto", "binary-tree")
    ]
    assert slots == pytest.approx(figures("turn in # slots on average; the binary tree needs #"), rel=0.015)


def test_the_counts_and_the_distance_from_ns_3_are_right():
    rows = (ROOT / "docs/reference/checks.md").read_text(encoding="utf-8")  # test_checks.py runs them again
    off = re.findall(r"^\| `dcf` Mb/s, .* N = \d+ \| ns-3 \|.*\| [-+]([\d.]+)% \|", rows, re.MULTILINE)
    assert len(off) == 20 and max(map(float, off)) <= figures("within #% of ns-3")[0]
    assert figures("There are # checks") == [len(CHECKS)]
    assert "Twenty-three protocols" in README and len(BUILT_IN.keys() - {"agent"}) == 23
