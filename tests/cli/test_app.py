import pytest

import macsim
from tests.study.support import run_python, write_scenario

LISTING_IMPORTS = ("-X", "importtime", "-m", "macsim")


def imported(errors):
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in errors.splitlines()}


def test_help_lists_the_commands_without_loading_the_heavy_libraries():
    status, output, errors = run_python(*LISTING_IMPORTS, "--help")
    assert status == 0
    for name in ("run", "init", "protocols", "check", "inspect", "report", "schema", "train", "policy"):
        assert f"\n  {name} " in output
    assert "typer" in imported(errors)
    assert not imported(errors) & {"numpy", "pydantic", "pandas", "matplotlib", "numba", "simpy"}


def test_a_run_with_its_report_loads_no_numba_dask_or_bokeh(tmp_path):
    file = write_scenario(tmp_path, protocols=["reservation"], replications=1)
    status, _, errors = run_python(*LISTING_IMPORTS, "run", file, cwd=tmp_path)
    assert status == 0
    assert (tmp_path / "results/small/report.html").is_file()
    assert not imported(errors) & {"numba", "dask", "distributed", "bokeh"}


def test_version(command):
    assert command("--version").stdout == f"macsim {macsim.__version__}\n"


def test_a_full_disk_is_a_message_and_finished_runs_are_kept(tmp_path, command):
    resource = pytest.importorskip("resource")

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    file = write_scenario(tmp_path, protocols=["stack"], trace=["packets"], sweep={"duration": [100, 50_000]})
    status, _, errors = run_python("-Bm", "macsim", "run", file, "--jobs", 1, preexec_fn=limit_files)
    assert status == 1
    assert (
        errors == "Error: File too large. Finished runs are kept, and the same command resumes the study.\n"
    )
    assert "4 runs, 2 of them already stored" in command("run", file, "--jobs", 1).stdout
