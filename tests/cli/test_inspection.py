import re
import shlex

import pandas as pd
import pytest

from macsim.inspection import timeline
from macsim.inspection.watcher import Limit
from macsim.study.running import watchdog
from tests.study.support import ALOHA, FIRST_LINE, write_plugin, write_scenario

TDMA = """
    while True:
        packet = yield terminal.next_packet()
        yield terminal.skip_slots(length=terminal.cell.size * terminal.timing.packet)
        yield terminal.wait({})
        yield terminal.send(packet)
"""
WRONG_UNIT = TDMA.format("terminal.index * terminal.timing.slot")
ONE_TICK_LATE = TDMA.format("terminal.index * terminal.timing.packet + terminal.index % 2")
SENT = rf"\(mine.py:{FIRST_LINE + 4}\)"
FAR = {
    "topology": {"positions": [[10, 0], [20, 0], [100, 0]]},
    "channel": {"path_loss": {"loss": 40, "exponent": 2}},
    "radio": {"power": 0, "sensitivity": -75},
}


@pytest.mark.parametrize(
    ("body", "keys", "cause"),
    [
        (WRONG_UNIT, {}, rf"data {SENT} overlapped it by [12] slot"),
        (ONE_TICK_LATE, {}, rf"data {SENT} overlapped it by 1 tick\n"),
        (ONE_TICK_LATE, {"terminals": 50, "traffic": "batch"}, "overlapped it by 1 tick\n"),
        (None, {"terminals": 2, "topology": "hidden-pair"}, "was hidden from terminal"),
        (None, FAR, "terminal 2 sends .* too weak by 5 dB"),
    ],
)
def test_the_first_lines_name_the_cause(command, tmp_path, body, keys, cause):
    protocols = (
        {"protocols": [write_plugin(tmp_path, body)]} if body else {"protocols": ["dcf"], "phy": "802.11a"}
    )
    file = write_scenario(tmp_path, duration=10_000, **protocols, **keys)
    assert re.search(cause, "".join(command("inspect", file).stdout.splitlines(keepends=True)[:30]))


SEARCH = {
    "tune": {"minimize": "delay_mean", "options": {"slotted-aloha.p": [0.01, 0.4]}},
    "find": {"largest": "terminals", "between": [1, 4], "where": "delay_mean <= 500"},
}


@pytest.mark.parametrize(
    ("keys", "flags", "row"),
    [
        (
            {"seed": None},
            ["--protocol", "stack", "--replication", 1],
            "protocol == 'stack' and replication == 1",
        ),
        ({"warmup": 100, "sweep": {"terminals": [2, 5]}}, [], "terminals == 2"),
        ({"warmup": "auto", "sweep": {"terminals": [2, 5]}}, ["--set", "terminals=5"], "terminals == 5"),
        (SEARCH | {"protocols": ["slotted-aloha"], "max_replications": 4}, [], "replication == 0"),
    ],
    ids=["no seed", "first point", "auto", "search"],
)
def test_it_is_the_very_run_that_the_study_made(command, tmp_path, keys, flags, row):
    file = write_scenario(tmp_path, trace=["packets"], **keys)
    assert command("run", file, "--no-report", "--jobs", 1, "--out", "kept").exit_code == 0
    before = sorted(tmp_path.rglob("*"))
    told = command("inspect", file, "--to", 10**6, "--study", "kept", *flags).stdout
    assert sorted(tmp_path.rglob("*")) == before

    run = pd.read_csv("kept/runs.csv").query(row).iloc[0]
    packets = pd.read_csv("kept/packets.csv")
    for column in {"protocol", "replication", "terminals"} & set(packets):
        packets = packets[packets[column] == run[column]]
    deliveries = [float(time) for time in re.findall(r"^ *([\d.]+) .* is delivered", told, re.M)]
    traced = sorted(packets["delivery"].dropna())
    assert len(traced) > 10 and deliveries[: len(traced)] == pytest.approx(traced, abs=1e-6)
    if "warmup_slots" in run:
        assert f"of which {run['warmup_slots']:g} slots are its warm-up" in told
    if "tune" in keys:
        assert f"terminals = {run['terminals']}, slotted-aloha.p = {run['slotted-aloha.p']}" in told
    if keys.get("seed", 1):  # without the study's folder, its pilots and trials are done again
        assert command("inspect", file, "--to", 10**6, *flags).stdout == told


def test_without_a_seed_or_a_study_it_says_how_to_see_the_run_again(command, tmp_path, caplog):
    file = write_scenario(tmp_path, seed=None)
    first = command("inspect", file).stdout
    assert command("inspect", file, "--set", re.search(r"seed=\d+", caplog.text)[0]).stdout == first


def test_a_time_that_is_told_can_be_given_back(command):
    flags = ["inspect", "hidden-nodes", "--protocol", "DCF"]
    time, line = re.findall(r"^ *([\d.]+ms)(.* arrives)", command(*flags).stdout, re.M)[3]
    assert f"{time}{line}" in command(*flags, "--from", time, "--to", time).stdout


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--protocol", "stak"], "did you mean 'stack'"),
        (["--terminal", 3], "from 0 to 2"),
        (["--from", 601], "ends before that, at 600"),
        (["--from", -1], "starts at 0"),
        (["--from", 9, "--to", 8], "is before --from"),
        (["--to", "soon"], "--to: expected a number of slots"),
        (["--to", "2 ms"], "needs slots to have a length"),
        (["--html", "scenario.yaml"], "ends in .html"),
        (["--html", "nowhere/page.html"], "a folder that exists"),
        (["--study", "nowhere"], "no runs there"),
    ],
)
def test_a_wrong_argument_is_refused(command, tmp_path, flags, cause):
    ran = command("inspect", write_scenario(tmp_path), *flags)
    assert ran.exit_code == 2 and cause in ran.stderr


def test_too_long_a_stretch_is_not_drawn_and_the_advice_works(command, tmp_path, monkeypatch):
    monkeypatch.setattr(timeline, "MOST_TO_DRAW", Limit(20, 1000))
    monkeypatch.setattr(timeline, "TOO_MANY", Limit(21, 1001))
    flags = ["inspect", write_scenario(tmp_path, duration=10**9), "--html", "page.html"]
    refused = command(*flags, "--to", 10**9)
    assert refused.exit_code == 2 and not list(tmp_path.glob("*page*"))
    ran = command(*flags, *re.search(r"--to [\d.]+", refused.stderr)[0].split())
    assert "Frames: " in ran.stdout and "Frames: " in (tmp_path / "page.html").read_text(encoding="utf-8")


def shown(command, *arguments):
    """What the command says that `macsim check` prints for its failure, or else for its first warning."""
    checked = command("check", *arguments)
    printed = re.search("To see it: macsim (.*)", checked.stderr or checked.stdout)[1]
    ran = command(*shlex.split(printed))
    assert ran.exit_code == 0, ran.output
    return ran.stdout


LATER = "yield terminal.wait(terminal.timing.ticks(5000))"


@pytest.mark.parametrize(
    ("parts", "seen"),
    [
        ([ONE_TICK_LATE], "warning: it stops delivering.*overlapped it by 1 tick"),
        (
            [LATER, "assert self.option < 3"],
            rf"From slot 5\d+ .*FAILS at .*mine.py:{FIRST_LINE + 1}: Assert",
        ),
        (
            [
                "for _ in range(1500): yield terminal.listen()",
                "yield terminal.request() & terminal.request()",
                ALOHA,
            ],
            r"From slot 4\d\d\d .*\d  all +WARNING: a node sends a frame while",
        ),
        (["yield terminal.next_packet()"], "FAILED.* 0 delivered.*its `run` has ended"),
        ([LATER, "while True: yield terminal.wait(1)"], rf"time hardly passes.*mine.py:{FIRST_LINE + 1}"),
        ([ALOHA.replace("terminal.random", "random")], "one seed differ.*first differ here:\n  In one, at"),
    ],
    ids=["jam", "error", "mistake", "no delivery", "stall", "unseeded"],
)
def test_the_command_that_check_prints_shows_a_protocols_trouble(command, tmp_path, monkeypatch, parts, seen):
    monkeypatch.setattr(watchdog, "PATIENCE", 0.4)
    (folder := tmp_path / "my plug-ins").mkdir()
    write_plugin(folder, *parts)
    assert re.search(seen, shown(command, "my plug-ins/mine.py", "--set", "option=3"), re.S)


OTHERS = """\
from macsim import Reception, Traffic
class Deaf(Reception):
    def decodes(self, signal, heard, listener):
        return False
class Astray(Traffic):
    def run(self, source):
        for terminal in range(6):
            yield source.wait(source.timing.ticks(400))
            source.emit(terminal)
"""


@pytest.mark.parametrize(
    ("name", "seen"),
    [
        ("Deaf", "decoded no frame.*the rule Deaf turned it down"),
        ("Astray", r"From slot 2370 .*FAILS at \S*others.py:9: ValueError"),
    ],
)
def test_it_shows_the_trouble_of_a_rule_or_a_traffic_model_too(command, tmp_path, name, seen):
    (tmp_path / "others.py").write_text(OTHERS)
    assert re.search(seen, shown(command, f"others.py:{name}"), re.S)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["others.py"], "Name one, as in others.py:Deaf"),
        (["others.py:Deaf", "--rule", "decodes-frame"], "did you mean 'decodes frames'"),
        (["others.py:Deaf", "--rule", "survives-replies"], "fails before that"),
        (["others.py:Deaf", "--replication", 1], "for a scenario"),
    ],
)
def test_a_wrong_argument_for_a_plug_in_is_refused(command, tmp_path, arguments, cause):
    (tmp_path / "others.py").write_text(OTHERS)
    ran = command("inspect", *arguments)
    assert ran.exit_code == 2 and cause in ran.stderr


def test_a_timeline_replaces_only_a_timeline(command, tmp_path):
    page = tmp_path / "page.html"
    page.write_text("mine")
    assert "is no timeline" in command("inspect", "timeline", "--html", page).stderr
    assert page.read_text() == "mine"
    page.unlink()
    assert [command("inspect", "timeline", "--html", page).exit_code for _ in range(2)] == [0, 0]
