"""Scenarios, plug-ins and processes that the tests of studies and commands share."""

import json
import subprocess
import sys
import textwrap
import time
from contextlib import contextmanager

import psutil
import pytest

not_on_windows = pytest.mark.skipif(sys.platform == "win32", reason="it needs a POSIX system")

TABLES = ("runs.csv", "summary.csv", "timeseries.csv", "delays.csv")
TRACES = ("packets.csv", "channel.csv")

_PLUGIN = """\
import os, pathlib, random, sys, time
from macsim import Protocol
class Mine(Protocol):
    option: int = 0
    def run(self, terminal):
"""
FIRST_LINE = 6
"""The line of a plug-in's file on which its body starts."""

ALOHA = """
    while True:
        packet = yield terminal.next_packet()
        yield terminal.skip_slots(terminal.random.randrange(4))
        yield terminal.send(packet)
"""


def scenario(**keys):
    """A small scenario."""
    return {
        "name": "small",
        "terminals": 3,
        "duration": 600,
        "seed": 1,
        "replications": 2,
        "traffic": {"model": "poisson", "rate": 0.05},
        "protocols": ["slotted-aloha", "stack"],
        **keys,
    }


def write_scenario(folder, **keys):
    path = folder / "scenario.yaml"
    path.write_text(json.dumps(scenario(**keys), indent=1))
    return path


def write_plugin(folder, *parts):
    """Write a protocol whose `run` is made of these parts, and give its name for a scenario."""
    body = "\n".join(textwrap.dedent(part).strip("\n") for part in parts)
    (folder / "mine.py").write_text(_PLUGIN + textwrap.indent(body, " " * 8) + "\n")
    return f"{folder / 'mine.py'}:Mine"


def contents(folder, names=TABLES):
    return {name: (folder / name).read_bytes() for name in names}


class HeldStudy:
    """A traced study of twelve runs, whose second half waits until it is released.

    It is long enough in slots to be given to workers, and has so few packets that it takes no time.
    """

    def __init__(self, folder):
        self._hold, self._waiting = folder / "hold", folder / "waiting"
        self.hold()
        self._waiting.mkdir()
        wait = f"""
            while self.option and os.path.exists({str(self._hold)!r}):
                pathlib.Path({str(self._waiting)!r}, str(os.getpid())).touch()
                time.sleep(0.05)
        """
        self.file = write_scenario(
            folder,
            duration=100_000,
            replications=6,
            traffic={"model": "poisson", "rate": 0.001},
            protocols=[
                {"name": write_plugin(folder, wait, ALOHA), "label": label, "option": option}
                for option, label in enumerate(["free", "held"])
            ],
            trace=["packets", "channel"],
        )

    def waiting_processes(self, count):
        """The ids of the processes that are held in a run, once there are `count`."""
        wait_until(lambda: len(list(self._waiting.iterdir())) >= count)
        return [int(marker.name) for marker in self._waiting.iterdir()]

    def hold(self):
        self._hold.touch()

    def release(self):
        self._hold.unlink(missing_ok=True)


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def python(*arguments, **options):
    """A Python process that does not outlast the block."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, *map(str, arguments)], **(pipes | options)) as process:
        try:
            yield process
        finally:
            process.kill()


def run_python(*arguments, **options):
    """The exit status, output and errors of a Python process."""
    with python(*arguments, **options) as process:
        output, errors = process.communicate(timeout=300)
    return process.returncode, output, errors
