import pytest

from macsim.scenario import bundled_scenarios, load
from macsim.study.forecast import warnings
from tests.study.support import scenario

RARE = {"model": "poisson", "rate": "1/min"}
APART = {"feedback_error": 0.01, "feedback_scope": "terminal"}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (
            {"duration": "1000 s", "traffic": {"model": "poisson", "rate": 500}},
            "65.0 GB. The rate is 500 packets a slot, or 500,000 a second; did you mean `rate: 500/s`?",
        ),
        ({"duration": "1000 h"}, "because of its many packets"),
        (
            {"duration": "180 d", "traffic": RARE, "channel": {"feedback_error": 0.01}},
            "idle slots cannot be skipped",
        ),
        ({"duration": "1000 s", "terminals": 10_000, "channel": APART}, "each terminal follows every slot"),
    ],
    ids=["rate", "duration", "feedback errors", "own feedback"],
)
def test_a_study_that_is_plainly_too_large_gets_a_warning_with_the_cause(keys, expected):
    assert expected in next(warnings(load(scenario(slot="1 ms", **keys))))


@pytest.mark.parametrize(
    "source",
    [
        scenario(slot="1 ms", duration="180 d", traffic=RARE),
        scenario(duration=10**5, traffic={"model": "poisson", "rate": 500}, queue_limit=10),
        *bundled_scenarios(),
    ],
    ids=lambda source: source if isinstance(source, str) else "mine",
)
def test_a_study_that_only_looks_large_gets_none(source):
    assert list(warnings(load(source))) == []
