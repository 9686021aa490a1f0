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


def among_fifty(study, load_):
    table = pd.read_csv(SHOWDOWN / study / "summary.csv")
    return table.query(f"terminals == 50 and `traffic.load` == {load_}").set_index("protocol")


def test_the_delays_on_802_11a_are_the_committed_ones_and_a_new_run_gives_them_again():
    tuned = among_fifty("dcf-tuned", 0.7).loc["dcf-burst"]
    dcf = f"dcf-burst-cw{tuned['dcf-burst.cw_min']:.0f}"
    delays = figures("# ms with `best`, # with polling, # with DCF at its best `cw_min` and # with")
    said = dict(zip(["best", "polling", dcf, "paper"], delays, strict=True))
    committed = {**among_fifty("wifi", 0.7)["delay_mean_ms"], dcf: tuned["delay_mean_ms"]}
    assert {label: committed[label] for label in said} == pytest.approx(said, rel=0.013)
    point = {"terminals": 50, "traffic.load": 0.7, "duration": "20 s", "seed": 7}
    cases = {case.label: case for case in load("showdown-wifi", point).cases}
    for label, delay in said.items():
        again = measure(cases[label].protocol.build(), cases[label].setup)["delay_mean_ms"]
        assert again == pytest.approx(delay, rel=0.1 if label == dcf else 0.06)


def test_the_loss_to_a_fixed_window_is_the_committed_one_and_a_new_run_gives_it_again():
    said = figures(r"a fixed window waits\s+# slots and `best` #")
    studies = {"csma-fixed": "csma-fixed", "slots": "best"}
    committed = [among_fifty(study, 0.6).loc[label, "delay_mean"] for study, label in studies.items()]
    assert committed == pytest.approx(said, abs=0.05)
    protocols = [f"{SHOWDOWN / 'fixed_window.py'}:FixedWindowCsma", {"name": "reservation", "preset": "best"}]
    point = {"terminals": 50, "traffic.load": 0.6, "duration": 100_000, "seed": 7, "protocols": protocols}
    again = [
        measure(case.protocol.build(), case.setup)["delay_mean"] for case in load("showdown", point).cases
    ]
    assert again == pytest.approx(said, rel=0.1)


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
    assert "Twenty-two protocols" in README and len(BUILT_IN.keys() - {"agent"}) == 22
