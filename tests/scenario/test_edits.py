import numpy as np
import pytest

from macsim.errors import InputError
from macsim.scenario import load


def test_a_sweep_is_a_grid_with_the_last_key_fastest(read):
    scenario = read("protocols: [stack, tdma]\nsweep: {terminals: [2, 3], channel.packet_loss: [0, 10%]}")
    assert scenario.swept == ("terminals", "channel.packet_loss")
    assert [(case.label, case.setup.terminals, case.setup.faults.packet_loss) for case in scenario.cases] == [
        (label, terminals, loss) for terminals in (2, 3) for loss in (0, 0.1) for label in ("stack", "tdma")
    ]


def test_a_swept_option_changes_one_protocol_and_the_others_keep_their_rows(read):
    cases = read("protocols: [{name: slotted-aloha, label: v1.0}, stack]\nsweep: {v1.0.p: [0.1, 0.2]}").cases
    assert [case.point for case in cases] == [{"v1.0.p": p} for p in (0.1, 0.1, 0.2, 0.2)]
    assert [case.protocol.build().p for case in cases[::2]] == [0.1, 0.2]
    assert cases[1].fingerprint == cases[3].fingerprint


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ("slot: 1 ms\nsweep: {traffic.rate: [100/s, 0.2]}", [0.1, 0.2]),
        (
            "slot: 1 ms\nprotocols: [reservation]\nsweep: {reservation.frame: [Dynamic, 1 s]}",
            ["dynamic", 1000],
        ),
        ("phy: 802.11a\nsweep: {phy.data_rate: [6 Mbps, 54Mb/s]}", [6, 54]),
        ("sweep: {slotted-aloha.burst: [no, yes]}", [False, True]),
        ("sweep: {queue_limit: [1, null]}", [1, "none"]),
        ("sweep: {traffic: [saturated, {model: batch, size: 2}]}", ["saturated", "{model: batch, size: 2}"]),
    ],
)
def test_a_swept_value_becomes_a_table_cell(read, text, cells):
    assert [cell for case in read(text).cases for cell in case.point.values()] == cells


def test_a_bad_sweep_point_is_refused_at_the_line_of_its_value(refusal):
    message = refusal("sweep:\n  slotted-aloha.p:\n    - 0.5\n    - 1.5")
    assert message.startswith("study.yaml:4: ")
    assert message.endswith("not 1.5 (at the sweep point slotted-aloha.p = 1.5)")


@pytest.mark.parametrize(
    ("sweep", "cause"),
    [
        ("traffic.rte: [1]", "did you mean 'rate'?"),
        ("trafic.rate: [1]", "did you mean 'traffic'?"),
        ("rate: [1]", "did you mean 'traffic.rate'?"),
        ("aloha.p: [1]", "did you mean 'slotted-aloha'?"),
        ("slotted-aloha.brust: [true]", "did you mean 'burst'?"),
        ("replications: [1, 2]", "cannot be swept"),
        ("traffic.rate: 0.1", "a list such as"),
        ("traffic.rate: []", "a list such as"),
        ("traffic.rate: [0.1, 1e-1]", "twice"),
        ("traffic.rate: [0.1], traffic: [saturated]", "would overwrite the swept traffic.rate"),
        pytest.param(
            ", ".join(f"{key}: {[*range(1, 1001)]}" for key in ("terminals", "duration", "seed")),
            "1,000,000,000 protocols × sweep points are over the limit of 20,000",
            id="huge",
        ),
    ],
)
def test_a_bad_sweep_is_refused(refusal, sweep, cause):
    message = refusal(f"name: x\nsweep: {{{sweep}}}")
    assert message.startswith("study.yaml:2: ")
    assert cause in message


def test_overrides_take_the_keys_of_a_sweep(read):
    scenario = read("", "stack.branches=3", "protocols=[stack]", "traffic.rate=1e-2", "name=a: b")
    (case,) = scenario.cases
    assert (case.protocol.options["branches"], case.setup.groups[0].traffic.rate, scenario.name) == (
        3,
        0.01,
        "a: b",
    )


def test_an_override_replaces_the_sweep_of_its_key_and_says_so(read):
    scenario = read("sweep: {traffic.rate: [0.1, 0.2], terminals: [2, 3]}", "traffic.rate=0.3")
    assert [(case.point, case.setup.groups[0].traffic.rate) for case in scenario.cases] == [
        ({"terminals": 2}, 0.3),
        ({"terminals": 3}, 0.3),
    ]
    assert scenario.notices == ("traffic.rate is not swept, because an override sets traffic.rate.",)


def test_overrides_add_and_remove_swept_keys(read):
    scenario = read("sweep: {terminals: [2, 3]}", "sweep.terminals=", "sweep.traffic.rate=[0.1, 0.3]")
    assert [case.point for case in scenario.cases] == [{"traffic.rate": 0.1}, {"traffic.rate": 0.3}]


@pytest.mark.parametrize(
    "override",
    [
        "terminals",
        "termnals=3",
        "traffic.rate=-1",
        "traffic.rate=0,2",
        "slotted-aloha.p=[",
        "slotted-aloha.label=",
        "protocols=[aloah]",
        "phy.standard=custom",
        "sweep.terminals=[0]",
    ],
)
def test_a_bad_override_is_named(refusal, override):
    assert refusal("", override).startswith(f"--set {override}: ")


def test_python_overrides_may_be_ranges_and_arrays(write):
    overrides = {"sweep.terminals": range(2, 4), "sweep.traffic.rate": np.array([0.5]), "seed": np.int64(7)}
    scenario = load(write(""), overrides)
    assert [tuple(case.point.values()) for case in scenario.cases] == [(2, 0.5), (3, 0.5)]
    assert scenario.seed == 7
    with pytest.raises(InputError, match="over the limit"):
        load(write(""), {"sweep.seed": range(10**9)})


def test_paired_keys_move_together_and_combine_with_the_others(read):
    scenario = read("sweep:\n  terminals, slotted-aloha.p: [[2, 50%], [5, 0.2]]\n  duration: [10, 20]")
    assert scenario.swept == ("terminals", "slotted-aloha.p", "duration")
    assert [(*case.point.values(),) for case in scenario.cases] == [
        (2, 0.5, 10),
        (2, 0.5, 20),
        (5, 0.2, 10),
        (5, 0.2, 20),
    ]
    assert (scenario.cases[2].setup.terminals, scenario.cases[2].protocol.options["p"]) == (5, 0.2)
    assert [case.fingerprint for case in read(scenario.resolved_yaml).cases] == [
        one.fingerprint for one in scenario.cases
    ]


def test_a_label_with_a_comma_is_no_pair(read):
    assert read("protocols: [{name: slotted-aloha, label: 'a, b'}]\nsweep:\n  a, b.p: [0.1]").swept == (
        "a, b.p",
    )


def test_pairs_that_do_not_fit_their_keys_or_an_override_are_refused(refusal):
    assert "lists of 2 values" in refusal("sweep:\n  terminals, duration: [[2, 10], [5]]")
    assert "lists of 2 values" in refusal("sweep:\n  terminals, duration: [2, 10]")
    assert "is swept in the pairs" in refusal("sweep:\n  terminals, duration: [[2, 10]]", "duration=5")
