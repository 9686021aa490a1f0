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
README = (ROOT / "README.md").read_text(encoding="utf-8")


def figures(pattern):
    return [float(found) for found in re.search(pattern.replace("#", r"([\d.]*\d)"), README).groups()]


def test_the_delays_on_802_11a_are_the_committed_ones_and_a_new_run_gives_them_again():
    labels = ["best", "polling", "dcf-burst", "paper"]
    said = dict(zip(labels, figures("# ms with `best`, # with polling, # with DCF and # with"), strict=True))
    table = pd.read_csv(ROOT / "results/showdown/wifi/summary.csv").query(
        "terminals == 50 and `traffic.load` == 0.7"
    )
    assert dict(zip(table["protocol"], table["delay_mean_ms"], strict=True)) == pytest.approx(said, rel=0.013)
    point = {"terminals": 50, "traffic.load": 0.7, "duration": "20 s", "seed": 7}
    for case in load("showdown-wifi", point).cases:
        delay = measure(case.protocol.build(), case.setup)["delay_mean_ms"]
        assert delay == pytest.approx(said[case.label], rel=0.2 if case.label == "dcf-burst" else 0.06)


def test_a_crowd_takes_the_slots_that_are_said():
    crowd = setup(10_000, 8000, Batch(1000))
    slots = [
        replicate(Reservation(policy=one), crowd, "reservation_slots", 12).mean() / 1000
        for one in ("auto", "binary-tree")
    ]
    assert slots == pytest.approx(figures("turn in # slots on average; the binary tree needs #"), rel=0.015)


def test_the_counts_and_the_distance_from_ns_3_are_right():
    rows = (ROOT / "docs/validation.md").read_text(encoding="utf-8")  # which test_checks.py runs again
    off = re.findall(r"^\| `dcf` Mb/s, .* N = \d+ \| ns-3 \|.*\| [-+]([\d.]+)% \|", rows, re.MULTILINE)
    assert len(off) == 20 and max(map(float, off)) <= figures("within #% of ns-3")[0]
    assert figures("There are # checks") == [len(CHECKS)]
    assert "Twenty-one protocols" in README and len(BUILT_IN.keys() - {"agent"}) == 21
