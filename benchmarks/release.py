"""This checkout's CPU time beside that of an earlier commit, by default the last release.

    python benchmarks/release.py [COMMIT]

Two processes, one for each version, do the same runs by turns. The figure is the median of the ratios.
The first table has saturated DCF and a small plug-in, and the second has the built-in protocols.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

from macsim.protocols.registry import BUILT_IN

LAST_RELEASE = "b37e2c2"
HERE = Path(__file__).parent
SERVER = """
import json, sys
from measuring import simulate
for line in sys.stdin:
    print(simulate(**json.loads(line))[1], flush=True)
"""
PROTOCOLS = [name for name in BUILT_IN if name not in ("agent", "best", "uora")]  # the last two are newer
PHYS = {"dcf": {"data_rate": "54 Mbps"}, "ieee802154": "802.15.4"}
NETWORKS = {
    "5 terminals, load 0.75": {"terminals": 5, "duration": 20_000, "load": 0.75},
    "10,000 terminals, load 0.15": {"terminals": 10_000, "duration": 30_000, "load": 0.15},
}

DCF = {"protocol": "dcf", "phy": PHYS["dcf"], "terminals": 5, "duration": "1.5 s"}
PLUG_IN = {"protocol": f"{HERE.resolve() / 'persistent.py'}:Persistent", "terminals": 10, "duration": 30_000}
HEADLINES = {
    "`dcf`, 5 saturated senders": DCF | {"traffic": "saturated"},
    "the plug-in, 10 saturated terminals": PLUG_IN | {"traffic": "saturated"},
    "the plug-in, load 0.25": PLUG_IN | {"traffic": {"model": "poisson", "load": 0.25}},
}


class Version:
    def __init__(self, root: Path) -> None:
        environment = os.environ | {"PYTHONPATH": f"{root}{os.pathsep}{HERE}"}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        command = [sys.executable, "-c", SERVER]
        self._process = subprocess.Popen(command, cwd=root, env=environment, text=True, **pipes)

    def seconds(self, keys: dict[str, Any]) -> float:
        print(json.dumps(keys), file=self._process.stdin, flush=True)
        return float(self._process.stdout.readline())


@contextmanager
def release(commit: str) -> Iterator[Path]:
    """A folder with an earlier commit's files, to be timed beside this checkout."""
    if hasattr(os, "sched_setaffinity"):  # cores differ from moment to moment, so both share one
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=HERE.parent)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def scenario(protocol: str, load: float, **keys: Any) -> dict[str, Any]:
    phy = {"phy": PHYS[protocol]} if protocol in PHYS else {}
    return {"protocol": protocol, "traffic": {"model": "poisson", "load": load}, **phy, **keys}


def ratios(then: Path, scenarios: Iterable[dict[str, Any]], rounds: int) -> list[float]:
    """A process is a few percent quicker or slower by chance, so each call gets new ones."""
    ours, theirs = Version(HERE.parent.resolve()), Version(then)
    return [median(ours.seconds(keys) / theirs.seconds(keys) for _ in range(rounds)) for keys in scenarios]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("commit", nargs="?", default=LAST_RELEASE)
    parser.add_argument("--protocols", nargs="*", default=PROTOCOLS)
    parser.add_argument("--rounds", type=int, default=15)
    arguments = parser.parse_args()
    with release(arguments.commit) as folder:
        print("| run | CPU time | speed |\n| --- | --- | --- |")
        for name, keys in HEADLINES.items():
            [ratio] = ratios(folder, [keys], arguments.rounds)
            print_row(name, [ratio, 1 / ratio])
        if not arguments.protocols:
            return
        print(f"\n| protocol | {' | '.join(NETWORKS)} |\n" + "| --- " * (len(NETWORKS) + 1) + "|")
        rows = []
        for protocol in arguments.protocols:
            scenarios = (scenario(protocol, **network) for network in NETWORKS.values())
            rows.append(ratios(folder, scenarios, arguments.rounds))
            print_row(f"`{protocol}`", rows[-1])
        print_row("median", map(median, zip(*rows, strict=True)))


def print_row(name: str, figures: Iterable[float]) -> None:
    print(f"| {name} | {' | '.join(f'{figure:.2f}' for figure in figures)} |", flush=True)


if __name__ == "__main__":
    main()
