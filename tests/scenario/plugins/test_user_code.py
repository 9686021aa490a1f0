"""An edit to the user's code is never answered with a stored run."""

import json
import os
import sys

import pytest

import macsim
from tests.study.support import run_python, scenario

PROTOCOL = """
import importlib, runpy
from macsim import Protocol
{top}
class Mine(Protocol):
    def run(self, terminal):
        {inside}
        terminal.observe("seen", value)
        yield terminal.next_packet()
"""
WAYS = {
    "from a package": ("from lib.tuning import VALUE as value", "pass"),
    "through another module": ("from lib import relay", "value = relay.VALUE"),
    "inside run": ("", "from lib.tuning import VALUE as value"),
    "by name": ("", "value = importlib.import_module('lib.tuning').VALUE"),
    "by path": ("", "value = runpy.run_path('lib/tuning.py')['VALUE']"),
}
STUDY = """
from macsim import api
keys = {keys} | {{"protocols": [{protocol}]}}
for _ in range(2):
    done = api.run_study(keys, "out", (), 1, None, False, lambda *_: None)
    print(done.results.summary["seen"][0], done.reused)
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/__init__.py").touch()
    (tmp_path / "lib/relay.py").write_text("from lib.tuning import VALUE")
    tune(tmp_path, 1)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    for name in [name for name in sys.modules if name.partition(".")[0] in ("lib", "mine")]:
        del sys.modules[name]


def tune(folder, value):
    (folder / "lib/tuning.py").write_text(f"VALUE = {value}")


def write_protocol(folder, way):
    (folder / "mine.py").write_text(PROTOCOL.format(top=WAYS[way][0], inside=WAYS[way][1]))


def seen(protocol):
    return macsim.run(scenario(protocols=[protocol]), out="out", report=False).summary["seen"][0]


@pytest.mark.parametrize("reference", ["mine.py:Mine", "lib.mine:Mine"])
@pytest.mark.parametrize("way", WAYS)
def test_an_edit_between_two_studies_of_one_process_is_seen(folder, way, reference):
    write_protocol(folder, way)
    write_protocol(folder / "lib", way)
    first = seen(reference)
    tune(folder, 20)
    assert (first, seen(reference)) == (1, 20)


@pytest.mark.parametrize(("way", "in_script"), [("from a package", False), ("inside run", True)])
def test_a_new_process_runs_again_after_an_edit_and_only_then(folder, way, in_script):
    write_protocol(folder, way)
    study = STUDY.format(keys=json.dumps(scenario()), protocol="Mine" if in_script else "'mine.py:Mine'")
    (folder / "script.py").write_text((folder / "mine.py").read_text() * in_script + study)
    assert run_python("script.py")[1].split() == ["1.0", "0", "1.0", "2"]
    assert run_python("script.py")[1].split() == ["1.0", "2", "1.0", "2"]
    tune(folder, 20)
    assert run_python("script.py")[1].split() == ["20.0", "0", "20.0", "2"]


def test_an_edit_during_a_study_is_not_taken_for_the_code_that_ran(folder):
    inside = "from lib.tuning import VALUE as value; open('lib/tuning.py', 'w').write('VALUE = 20')"
    (folder / "mine.py").write_text(PROTOCOL.format(top="", inside=inside))
    assert (seen("mine.py:Mine"), seen("mine.py:Mine")) == (1, 20)


def test_a_value_that_the_program_sets_in_a_module_is_seen(folder):
    from lib import tuning

    class Mine(macsim.Protocol):
        def run(self, terminal):
            terminal.observe("seen", tuning.VALUE)
            yield terminal.next_packet()

    first, tuning.VALUE = seen(Mine), 20
    assert (first, seen(Mine)) == (1, 20)


def test_an_edit_to_what_the_program_itself_imported_gets_a_notice(folder, caplog):
    __import__("lib.tuning")
    write_protocol(folder, "inside run")
    tune(folder, 20)
    seen("mine.py:Mine")
    assert f"lib{os.sep}tuning.py has changed since Python imported it" in caplog.text
