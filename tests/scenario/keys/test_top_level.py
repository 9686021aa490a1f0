import pytest

from macsim.scenario import load


def test_only_four_keys_are_required(read):
    scenario = read()
    setup = scenario.cases[0].setup
    assert (scenario.name, scenario.replications, scenario.precision) == ("study", 1, None)
    assert (setup.warmup, setup.groups[0].queue_limit, setup.topology) == (0, None, None)
    assert setup.timing.packet == 3 * setup.timing.slot


@pytest.mark.parametrize("key", ["protocols", "terminals", "duration", "traffic"])
def test_none_of_the_four_can_be_left_out(refusal, key):
    assert f"{key}: " in refusal(f"{key}:")


def test_the_keys_of_a_study_are_read(read):
    scenario = read("precision: 2%\nreplications: 5\ntrace: Packets\noverlay: [Perfect_Scheduling]")
    assert (scenario.precision, scenario.replications, scenario.max_replications) == (0.02, 5, 100)
    assert (scenario.trace, scenario.overlay) == ({"packets"}, ("perfect-scheduling",))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("termnals: 5", "did you mean 'terminals'?"),
        ("channel: {packet_los: 0.1}", "did you mean 'packet_loss'?"),
        ("trace: [packet]", "did you mean 'packets'?"),
        ("terminals: 0", "greater than or equal to 1"),
        ("terminals: 2.5", "whole number"),
        ("terminals: true", "whole number"),
        ("terminals: 1e7", "less than or equal to 1000000"),
        ("duration:", "duration: is missing"),
        ("duration: .inf", "expected a number"),
        ("duration: .nan", "expected a number"),
        ("duration: -1", "greater than 0"),
        ("duration: 1e13", "2^62 ticks"),
        ("duration: 2 s", "needs slots to have a length"),
        ("warmup: 1000", "shorter than the duration"),
        ("seed: -1", "greater than or equal to 0"),
        ("precision: 2", "less than 1"),
        ("max_replications: 3\nreplications: 5\nprecision: 1%", "under the 5 replications"),
        ("replications: 1e6\nprotocols: [stack, tdma]", "2,000,000 runs are over the limit of 1,000,000"),
    ],
)
def test_a_bad_value_is_refused_with_its_line_and_cause(refusal, text, cause):
    message = refusal(f"# a comment\n{text}")
    assert message.startswith("study.yaml:2: ")
    assert cause in message


def test_a_warm_up_may_be_a_share_of_the_duration_which_a_batch_does_not_take(read):
    assert [
        read(f"warmup: 20%\ntraffic: {name}").cases[0].setup.warmup for name in ("saturated", "batch")
    ] == [200, 0]


@pytest.mark.parametrize("name", ["quickstart", "figure-4", "like-for-like", "classics", "noisy-feedback"])
def test_a_bundled_scenario_can_still_be_shortened_to_any_length(name):
    assert load(name, ["duration=50"]).cases[0].setup.warmup < 50


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("channels: 1e9", "or equal to 1000,"),
        ("channel: {path_loss: {loss: 40, exponent: 3, shadowing: 1e6}}", "or equal to 100,"),
        ("protocols: [{name: irsa, frame: 1e8, degrees: {100000000: 1}}]", "or equal to 100000,"),
        pytest.param(f"metrics: [{'a, ' * 1001}]", "at most 1000 entries", id="metrics"),
    ],
)
def test_a_refusal_states_the_true_limit(refusal, text, limit):
    assert limit in refusal(text)
