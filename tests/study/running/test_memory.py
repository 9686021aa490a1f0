import sys

import pytest

import macsim
from macsim.study.running import memory
from tests.study.support import run_python, scenario, write_scenario

FLOOD = {
    "protocols": ["stack"],
    "replications": 1,
    "duration": 200_000,
    "sweep": {"traffic.rate": [500, 0.01]},
}
LIMITED = """
import resource, psutil, macsim.api, macsim.cli
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 400_000_000, -1))
macsim.cli.main()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on the address space")
def test_a_backlog_that_would_exhaust_memory_stops_its_run_with_advice_and_the_others_are_kept(tmp_path):
    file = write_scenario(tmp_path, **FLOOD)
    status, _, errors = run_python(
        "-c", LIMITED, "run", file, "--jobs", 1, "--no-report", "--out", tmp_path / "out"
    )
    assert status == 1 and "Traceback" not in errors and ".py" not in errors
    assert "would need about" in errors and "about to exhaust memory. Set a `queue_limit`" in errors
    assert list(macsim.open_results(tmp_path / "out").runs["traffic.rate"]) == [0.01]


@pytest.mark.parametrize(("room", "finishes"), [(1e6, False), (90e6, True)])
def test_a_run_is_stopped_only_if_what_is_still_to_come_does_not_fit(tmp_path, monkeypatch, room, finishes):
    monkeypatch.setattr(memory, "room", lambda: room)
    keys = scenario(
        protocols=["stack"], replications=1, duration=1400, traffic={"model": "poisson", "rate": 500}
    )
    if finishes:
        assert macsim.run(keys, out=tmp_path, report=False).runs["pending"][0] > 600_000
    else:
        with pytest.raises(macsim.RunError, match="queue_limit"):
            macsim.run(keys, out=tmp_path, report=False)
