import os
import subprocess
from contextlib import suppress

import pytest

import macsim
from tests.study.support import FIRST_LINE, not_on_windows, python, write_plugin, write_scenario


@pytest.fixture(autouse=True)
def _no_plots(monkeypatch):
    monkeypatch.setattr("macsim.report.render", lambda results: [("report.html", results.name.encode())])


def test_run_prints_the_summary_and_nothing_on_standard_error(command, tmp_path):
    file = write_scenario(
        tmp_path, protocols=["stack"], duration=3000, sweep={"traffic.rate": [0, 0.05, 0.5]}
    )
    ran = command("run", file, "--set", "seed=7", "--set", "replications=3")
    assert (ran.exit_code, ran.stderr) == (0, "")
    title, _, swept, headings, idle, light, heavy, *_, last = (
        " ".join(line.split()) for line in ran.stdout.splitlines()
    )
    row = macsim.open_results("results/small").summary.iloc[1]
    assert title == "small: 9 runs, seed 7"
    assert (swept, headings) == ("arrival rate", "protocol (packets/slot) throughput mean delay (slots)")
    assert idle == "stack 0 0 ± 0 -"
    assert (
        light
        == "stack 0.05 {throughput:.3f} ± {throughput_ci:.3f} {delay_mean:.2f} ± {delay_mean_ci:.2f}".format(
            **row
        )
    )
    assert heavy.endswith("overloaded")
    assert last.endswith("are in results/small")


def test_the_summary_fits_80_columns_and_shows_labels_as_written(command, tmp_path):
    labels = ["[red]x[/red]", ":smile:", "long" * 25]
    file = write_scenario(
        tmp_path,
        name="../\x1b[2J",
        phy={"standard": "802.11a", "data_rate": "6 Mbps"},
        protocols=[{"name": "dcf", "label": label} for label in labels],
        sweep={"traffic.rate": [0.5], "channel.packet_loss": [0.01], "queue_limit": [2]},
    )
    output = command("run", file).stdout
    assert max(map(len, output.splitlines())) <= 80
    for text in (*labels[:2], "throughput (Mb/s)", "dropped", "../\\x1b[2J"):
        assert text in output
    assert [path.name for path in (tmp_path / "results").iterdir()] == ["2J"]


def test_a_bad_scenario_is_status_2_and_writes_nothing(command, tmp_path):
    (tmp_path / "bad.yaml").write_text("duration: 100\ntermnals: 5\n")
    ran = command("run", "bad.yaml")
    assert ran.exit_code == 2
    assert ran.stderr.startswith("Error: bad.yaml:2:")
    assert [path.name for path in tmp_path.iterdir()] == ["bad.yaml"]


def test_a_failed_run_is_status_1_after_the_others_are_shown(command, tmp_path):
    ran = command("run", write_scenario(tmp_path, protocols=[write_plugin(tmp_path, "yield 1 / 0"), "stack"]))
    assert ran.exit_code == 1
    assert "\nstack " in ran.stdout
    assert f"mine.py:{FIRST_LINE}: ZeroDivisionError" in ran.stderr


@not_on_windows
def test_a_terminal_gets_a_progress_bar(tmp_path):
    screen, line = os.openpty()
    options = {"stderr": line, "stdout": subprocess.DEVNULL, "env": os.environ | {"TERM": "xterm"}}
    with python("-m", "macsim", "run", write_scenario(tmp_path), cwd=tmp_path, **options):
        os.close(line)
        shown = b""
        with os.fdopen(screen, "rb", buffering=0) as reader, suppress(OSError):
            while b"4/4" not in shown and (more := reader.read(1000)):
                shown += more
    assert b"4/4" in shown


def test_report_draws_again_without_the_stored_runs(command, tmp_path):
    macsim.run(write_scenario(tmp_path), out="out", report=False)
    for stored in (tmp_path / "out/.macsim/runs").iterdir():
        stored.unlink()
    assert command("report", "out").stdout == "Wrote out/report.html\n"
    assert (tmp_path / "out/report.html").read_text() == "small"


def test_report_refuses_a_folder_without_a_study(command, tmp_path):
    ran = command("report", ".")
    assert (ran.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert "holds no finished study" in ran.stderr


def test_no_report_writes_the_tables_alone(command, tmp_path):
    ran = command("run", write_scenario(tmp_path), "--out", "out", "--no-report")
    assert "The tables are in out" in ran.stdout
    assert [(tmp_path / "out" / name).exists() for name in ("runs.csv", "report.html", "plots")] == [
        True,
        False,
        False,
    ]
