import shutil
from pathlib import Path

import pytest

import macsim
from macsim import api
from tests.study.support import ALOHA, scenario, write_plugin, write_scenario


@pytest.fixture
def drawing(monkeypatch):
    """The files that the report will consist of."""
    files = {"report.html": b"page", "plots/a.png": b"a"}
    monkeypatch.setattr("macsim.report.render", lambda _: files.items())
    return files


def visible(folder):
    files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path.as_posix() for path in files if path.parts[0] != ".macsim"}


def test_run_takes_overrides_and_writes_to_results_by_default(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = macsim.run("quickstart", overrides={"duration": 100, "replications": 1}, report=False)
    assert results.folder == tmp_path / "results/quickstart"
    assert len(results.runs) == 24
    tables = {"runs.csv", "summary.csv", "timeseries.csv", "delays.csv"}
    assert visible(results.folder) == {*tables, "scenario.resolved.yaml", "manifest.json"}


def test_a_format_1_folder_can_be_drawn(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("study") / "format-1", tmp_path / "old")
    assert "=tdma" in api.redraw(folder).read_text(encoding="utf-8")


def contents(folder):
    return {name: (folder / name).read_bytes() for name in visible(folder)}


def test_an_unchanged_study_keeps_the_very_report_that_drawing_again_gives(tmp_path, monkeypatch):
    keys = scenario(protocols=["tdma"], traffic="saturated", duration=60)
    macsim.run(keys, out=tmp_path)
    with monkeypatch.context() as patch:
        patch.delattr("macsim.report.render")
        macsim.run(keys, out=tmp_path)
    kept = contents(tmp_path)
    api.redraw(tmp_path)
    assert "plots/delay.pdf" in kept and contents(tmp_path) == kept


@pytest.mark.parametrize(
    "change",
    [
        lambda keys, folder, patch: keys.update(seed=2),
        lambda keys, folder, patch: keys.update(description="New."),
        lambda keys, folder, patch: keys.update(overlay=["offered-load"]),
        lambda keys, folder, patch: patch.setattr("macsim.study.manifest._versions", lambda: {"macsim": "9"}),
        lambda keys, folder, patch: patch.setattr("macsim.report.version", lambda library: "9"),
        lambda keys, folder, patch: (folder / "plots/a.png").unlink(),
        lambda keys, folder, patch: (folder / "plots/a.png").write_bytes(b""),
        lambda keys, folder, patch: (folder / ".macsim/report").write_text("[1"),
        lambda keys, folder, patch: api.redraw(folder),
    ],
)
def test_a_report_is_drawn_again_only_after_a_change_or_on_request(tmp_path, drawing, monkeypatch, change):
    keys = scenario(protocols=["tdma"], duration=60)
    macsim.run(keys, out=tmp_path)
    drawing["report.html"] = b"new page"
    macsim.run(keys, out=tmp_path)
    assert (tmp_path / "report.html").read_bytes() == b"page"
    change(keys, tmp_path, monkeypatch)
    macsim.run(keys, out=tmp_path)
    assert (tmp_path / "report.html").read_bytes() == b"new page"
    assert (tmp_path / "plots/a.png").exists()


def test_skipping_the_report_leaves_one_that_is_still_true(tmp_path, drawing):
    for report in (True, False):
        macsim.run(scenario(), out=tmp_path, report=report)
    assert visible(tmp_path) >= drawing.keys()


def test_outdated_plots_go_and_the_users_files_stay(tmp_path, drawing, caplog):
    theirs = {"notes.txt", "packets.csv", "plots/b.png"}
    (tmp_path / "plots").mkdir()
    for name in theirs:
        (tmp_path / name).write_text("mine")
    drawing["plots/b.png"] = b"b"
    assert macsim.run(scenario(), out=tmp_path).packets is None
    assert "in the way: plots/b.png" in caplog.text

    drawing["plots/c.png"] = drawing.pop("plots/a.png")
    api.redraw(tmp_path)
    assert visible(tmp_path / "plots") == {"b.png", "c.png"}
    macsim.run(scenario(seed=2), out=tmp_path, report=False)
    assert not visible(tmp_path) & {"report.html", "plots/c.png"}
    assert {(tmp_path / name).read_text() for name in theirs} == {"mine"}


@pytest.mark.parametrize("name", ["runs.csv", "manifest.json"])
def test_a_users_file_with_the_name_of_a_table_stops_the_study_before_it_starts(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(macsim.InputError, match=f"{name}, which macsim did not write"):
        macsim.run(scenario(), out=tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]


def test_a_folder_holds_no_path_of_the_machine_and_resumes_after_a_move(tmp_path):
    (tmp_path / "here").mkdir()
    write_plugin(tmp_path / "here", ALOHA)
    file = write_scenario(tmp_path / "here", protocols=["mine.py:Mine", "reservation"], trace=["packets"])
    macsim.run(file, out=tmp_path / "here/out", report=False)
    there = (tmp_path / "here").rename(tmp_path / "there")
    for path in filter(Path.is_file, (there / "out").rglob("*")):
        assert bytes(tmp_path) not in path.read_bytes()
    assert api.run_study(there / file.name, there / "out", (), 1, None, False, lambda *_: None).reused == 4


@pytest.mark.parametrize("jobs", [0, -1, 1.5])
def test_a_senseless_number_of_jobs_is_refused(tmp_path, jobs):
    with pytest.raises(macsim.InputError, match="jobs must be"):
        macsim.run(scenario(), out=tmp_path, jobs=jobs)


def test_a_built_in_protocol_can_be_had_by_its_name():
    assert macsim.protocol_class("Slotted ALOHA")(p=0.5).p == 0.5
    with pytest.raises(macsim.InputError, match="did you mean 'stack'"):
        macsim.protocol_class("stak")
