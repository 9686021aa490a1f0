import pickle
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from macsim.errors import InputError
from macsim.scenario import bundled_scenarios, load
from macsim.scenario.keys.top_level import ScenarioKeys
from macsim.scenario.reading import yaml_text

PLAIN = {"terminals": 3, "duration": 100, "traffic": {"model": "saturated"}, "protocols": ["stack"]}


def test_a_bundled_scenario_loads_by_name_even_beside_a_folder_of_that_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "quickstart").mkdir()
    assert load("quickstart") == load(bundled_scenarios()["quickstart"])


def test_a_misspelt_scenario_gets_the_nearest_name(write):
    with pytest.raises(InputError, match="did you mean 'quickstart'"):
        load("quikstart")
    with pytest.raises(InputError, match=r"did you mean 'study\.yaml'"):
        load(write("").with_suffix(".yml"))


def test_a_missing_seed_is_drawn_and_saved():
    scenario = load(PLAIN)
    assert scenario.seed_was_drawn
    assert scenario.cases[0].setup.seed == scenario.seed != load(PLAIN).seed
    assert f"seed: {scenario.seed}\n" in scenario.resolved_yaml


def test_the_fallback_seed_yields_even_to_seed_zero():
    assert load(PLAIN, fallback_seed=7).seed == 7
    scenario = load(PLAIN | {"seed": 0}, fallback_seed=7)
    assert (scenario.seed, scenario.seed_was_drawn) == (0, False)


@pytest.mark.parametrize(
    "text",
    [
        "name: '1e3'\nprotocols: [reservation, {name: stack, label: no}]\nprecision: 2%\ntrace: packets",
        "phy: 802.11a\nduration: 1 s\nprotocols: [dcf]\nsweep: {phy.payload: [9, 1 kB], dcf.burst: [yes]}",
        "slot: 1 ms\ntraffic: surge\ntopology: {range: 2}\nsweep: {slot: [1 ms, 2 ms]}",
        "traffic: saturated\nsweep: {traffic.model: [saturated, batch], phy: [null, 802.11a]}",
        "sweep: {traffic: [saturated, {model: on-off, load: 1, on: 2, off: 3}]}",
    ],
)
def test_the_resolved_scenario_loads_to_the_same_cases(read, tmp_path, text):
    scenario = read(text, "warmup=5")
    (tmp_path / "resolved.yaml").write_text(scenario.resolved_yaml, "utf-8")
    assert load(tmp_path / "resolved.yaml") == scenario


def test_the_resolved_scenario_shows_defaults(read):
    resolved = yaml_text.parse(read("protocols: [stack]").resolved_yaml, str).data
    assert (resolved["packet_slots"], resolved["channel"]["packet_loss"]) == (3, 0)
    assert resolved["protocols"][0]["branches"] == 2


@pytest.mark.parametrize(
    ("override", "changes"),
    [
        ("seed=2", True),
        ("traffic.rate=0.21", True),
        ("slotted-aloha.burst=true", True),
        ("protocols=[stack]", True),
        ("topology=hidden-pair", True),
        ("channel.feedback_scope=terminal", True),
        ("slotted-aloha.burst=false", False),
        ("slotted-aloha.label=other", False),
        ("sweep.traffic.rate=[0.2, 0.3]", False),
        ("replications=9", False),
        ("name=other", False),
    ],
)
def test_the_fingerprint_follows_only_what_determines_a_run(read, override, changes):
    assert (read("", override).cases[0].fingerprint != read().cases[0].fingerprint) == changes


def test_a_scenario_survives_pickling(read):
    scenario = read("topology: exposed-pair")
    assert pickle.loads(pickle.dumps(scenario)) == scenario


def test_another_process_gets_the_same_fingerprint_without_heavy_imports(write):
    file = write("topology: {range: 1}\nprotocols: [reservation]")
    script = (
        "import sys; from macsim.scenario import load; print(load(sys.argv[1]).cases[0].fingerprint); "
        "print(*{'pandas', 'scipy', 'numba', 'matplotlib', 'dpkt'} & {*sys.modules})"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, file], text=True)
    assert printed.split() == [load(file).cases[0].fingerprint]


_KEYS = st.sampled_from(
    [
        *ScenarioKeys.model_fields,
        *("traffic.model", "traffic.backlog", "channel.idle_slots", "phy.payload", "topology.links"),
        *("topology.range", "stack.branches", "stack.name", "stack.label", "sweep.terminals", "sweep.phy"),
    ]
)
_JUNK = st.recursive(
    st.sampled_from([None, True, -1, 0, 2, 1e300, 1e-300, float("nan"), "", "x", "2 ms", "R0", "surge"]),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["name", "model", "a"]), inner)
    ),
    max_leaves=4,
)


@settings(max_examples=300)
@given(st.dictionaries(_KEYS, _JUNK, max_size=2))
def test_any_junk_is_loaded_or_refused_but_never_crashes(overrides):
    try:
        assert load(PLAIN, overrides).cases
    except InputError as error:
        assert str(error).startswith(("override ", "scenario: "))
