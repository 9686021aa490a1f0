import re

import pytest

from macsim import api
from macsim.displays import log_lines
from macsim.study.progress import Status
from tests.study.support import ALOHA, scenario, write_plugin


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_run_that_lasts_tells_its_simulated_time_and_an_estimate(tmp_path, jobs):
    pause = "yield terminal.wait(terminal.timing.ticks(720_000)); time.sleep(1.8)"
    keys = scenario(terminals=1, slot="1 s", duration="1000 h", traffic="batch", replications=jobs)
    told = []
    api.run_study(
        keys | {"protocols": [write_plugin(tmp_path, pause, ALOHA)]},
        tmp_path / "out",
        (),
        jobs,
        None,
        False,
        told.append,
    )
    assert any(
        re.fullmatch(rf"0/{jobs} runs, about \d+ s left; Mine is at 8 days of 42 days", str(one))
        for one in told
    )
    assert (told[-1].over, told[-1].under_way, told[-1].detail) == (jobs, 0, "")


def test_a_log_gets_no_line_for_a_short_study_and_ever_fewer_for_a_long_one(capsys):
    show = log_lines()
    for second in range(100):
        show(Status(second, 100, elapsed=second))
    assert capsys.readouterr().err.splitlines() == [f"{over}/100 runs" for over in (10, 20, 40, 80)]
