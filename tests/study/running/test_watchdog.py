from concurrent.futures import ThreadPoolExecutor

import pytest

import macsim
from macsim.network.records.result import RunResult
from macsim.scenario import load
from macsim.study.running import watchdog
from macsim.study.running.run import Run, simulate
from tests.study.support import ALOHA, FIRST_LINE, scenario, write_plugin

SPIN = "while True: pass"


@pytest.fixture(autouse=True)
def _little_patience(monkeypatch):
    monkeypatch.setattr(watchdog, "PATIENCE", 0.2)


def simulate_plugin(folder, *body, **keys):
    [case] = load(scenario(protocols=[write_plugin(folder, *body)], **keys)).cases
    return simulate(Run(case, 0), {})


@pytest.mark.parametrize(
    "loop",
    [
        SPIN,
        f"{SPIN}\nyield",
        "while True: yield terminal.next_packet()",
        "while True: yield terminal.wait(0)",
    ],
)
def test_a_stalled_protocol_is_stopped_at_its_line(tmp_path, loop):
    failure = simulate_plugin(tmp_path, loop, terminals=500, traffic={"model": "saturated"})
    assert failure.stalled
    assert failure.place.file.endswith("mine.py")
    assert failure.place.line == FIRST_LINE


def test_a_protocol_cannot_catch_its_way_out_even_in_a_worker_thread(tmp_path):
    stubborn = f"while True:\n    try:\n        {SPIN}\n    except Exception: pass\nyield"
    with ThreadPoolExecutor() as threads:
        assert threads.submit(simulate_plugin, tmp_path, stubborn).result().stalled


def test_time_spent_off_the_cpu_is_no_stall(tmp_path):
    assert isinstance(simulate_plugin(tmp_path, "time.sleep(0.6)", ALOHA, terminals=1), RunResult)


def test_a_crowd_starting_at_one_tick_is_no_stall(tmp_path):
    crowd = {"terminals": 30_000, "duration": 3, "traffic": {"model": "saturated"}}
    assert simulate_plugin(tmp_path, ALOHA, **crowd).metrics["generated"] == 30_000


def test_after_a_stall_only_the_other_protocols_are_run(tmp_path):
    both = scenario(protocols=[write_plugin(tmp_path, SPIN), "stack"], replications=3)
    with pytest.raises(macsim.RunError, match=r"time does not pass(.|\n)*replication 0\. This protocol's"):
        macsim.run(both, out=tmp_path / "out", report=False)
    assert list(macsim.open_results(tmp_path / "out").runs["protocol"]) == ["stack"] * 3
