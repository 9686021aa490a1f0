import pytest

import macsim
from macsim import InputError, RunError

POLICY = """\
from pathlib import Path

ACTION = int(Path(__file__).with_name("weights.txt").read_text())


def act(observation):
    return ACTION


def broken(observation):
    return observation[99]
"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "policy.py").write_text(POLICY)
    (tmp_path / "weights.txt").write_text("1")

    def throughput(policy, jobs=1):
        results = macsim.run("beside-tdma", overrides={"agent.policy": policy}, jobs=jobs, report=False)
        return results.summary["throughput"][0]

    return throughput


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_policy_that_was_trained_again_is_run_again(study, tmp_path, jobs, monkeypatch):
    monkeypatch.setattr("macsim.study.running.workers._SLOTS_IN_STARTUP", 0)
    assert study("policy.py:act", jobs) == pytest.approx(0.6)
    (tmp_path / "weights.txt").write_text("0")
    assert study("policy.py:act", jobs) == pytest.approx(0.4)


def test_a_function_from_python_goes_to_workers_with_the_runs_random_numbers(study, monkeypatch):
    monkeypatch.setattr("macsim.study.running.workers._SLOTS_IN_STARTUP", 0)
    assert study(lambda observation, random: random.randrange(2), jobs=2) == study("random")


@pytest.mark.parametrize(
    ("policy", "error", "message"),
    [
        (None, InputError, "policy: is missing"),
        ("policy.py", InputError, "as in policy.py:act"),
        ("policy.py:acts", InputError, "did you mean 'act'"),
        ("other.py:act", InputError, "other.py"),
        ("policy.py:broken", RunError, "policy.py:11: IndexError"),
        (lambda observation: 0.5, RunError, "a whole number from 0 to 1, not 0.5"),
    ],
    ids=range(6),
)
def test_a_wrong_policy_is_named(study, policy, error, message):
    with pytest.raises(error, match=message):
        study(policy)
