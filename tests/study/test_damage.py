import os
import shutil
from pathlib import Path

import pytest

import macsim
from macsim import InputError, RunError, api
from tests.study.support import TABLES, TRACES, contents, scenario

TRACED = scenario(trace=["packets", "channel"])
DAMAGES = {
    "cut": lambda text: text[: len(text) // 2],
    "cut at a row's end": lambda text: text[: text.rindex(b"\n", 0, -1) + 1],
    "altered": lambda text: text[::-1].replace(b"1", b"2", 1)[::-1],
    "emptied": lambda text: b"",
}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return macsim.run(TRACED, out=tmp_path_factory.mktemp("whole")).folder


@pytest.fixture
def out(original, tmp_path):
    return shutil.copytree(original, tmp_path / "out")


def files(folder):
    return {
        path: path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and ".macsim" not in path.parts
    }


def damage(file, how):
    file.write_bytes(DAMAGES[how](file.read_bytes()))


def reused(out):
    return api.run_study(TRACED, out, (), 1, None, False, lambda _: None).reused


@pytest.mark.parametrize("how", DAMAGES)
@pytest.mark.parametrize("name", [*TABLES, "packets.csv"])
def test_a_damaged_table_is_named_and_the_advice_restores_it(out, original, name, how):
    damage(out / name, how)
    with pytest.raises(InputError, match=f"{name} was cut short or changed.* Move it away, and run"):
        _ = macsim.open_results(out).packets
    (out / name).unlink()
    assert (reused(out), contents(out, [name])) == (4, contents(original, [name]))


def test_a_damaged_manifest_is_named(out):
    damage(out / "manifest.json", "cut")
    with pytest.raises(InputError, match=r"manifest\.json is damaged"):
        macsim.open_results(out)


@pytest.mark.parametrize("how", ["cut", "cut at a row's end", "emptied"])
@pytest.mark.parametrize("name", ["runs.csv", "summary.csv"])
def test_a_cut_table_of_the_first_release_is_named(tmp_path, name, how):
    old = shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "old")
    damage(old / name, how)
    with pytest.raises(InputError, match=name):
        macsim.open_results(old)


@pytest.mark.parametrize("how", ["cut", "altered"])
@pytest.mark.parametrize("kind", ["json", "packets"])
def test_a_damaged_stored_run_is_done_again(out, original, kind, how):
    damage(next(out.glob(f".macsim/runs/*.{kind}")), how)
    assert (reused(out), contents(out, TABLES + TRACES)) == (3, contents(original, TABLES + TRACES))


def test_a_folder_that_was_checked_out_with_crlf_opens_and_can_be_written_again(out, original):
    for file in [*out.glob("*.*[!m]"), out / ".macsim/written"]:
        file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    assert macsim.open_results(out).packets.equals(macsim.open_results(original).packets)
    assert reused(out) == 4


@pytest.fixture
def hold_open(monkeypatch):
    """As a spreadsheet does on Windows, for so many tries."""

    def hold_open(name, tries):
        replace, refusals = os.replace, iter(range(tries))

        def refusing(source, target):
            is_held = Path(target).name == name and ".macsim" not in Path(target).parts
            if is_held and next(refusals, None) is not None:
                raise PermissionError(13, "Access is denied", str(source))
            replace(source, target)

        monkeypatch.setattr(os, "replace", refusing)

    return hold_open


@pytest.mark.parametrize("name", ["summary.csv", "delay.pdf"])
def test_a_file_that_cannot_be_replaced_is_named_and_the_old_results_stay_whole(out, hold_open, name):
    before = files(out)
    hold_open(name, 100)
    with pytest.raises(RunError, match=rf"cannot replace \S*out\S*{name}: Access is denied"):
        macsim.run(scenario(seed=2, trace=["terminals"]), out=out, report=name.endswith("pdf"))
    assert files(out) == before and macsim.open_results(out).manifest["seed"] == 1


def test_a_file_that_is_held_for_a_moment_is_waited_for(out, hold_open):
    hold_open("summary.csv", 2)
    macsim.run(scenario(seed=2), out=out, report=False)
    assert macsim.open_results(out).manifest["seed"] == 2
