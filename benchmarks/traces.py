"""What it costs to read an arrival trace of a million packets, and how soon a gzip bomb is refused.

python -m benchmarks.traces

A clean table should take at most 10 times as long as pandas' `read_csv`, and a capture at most half as long
as in the last release. Each figure is the median of rounds in which the two take turns.
"""

import argparse
import gzip
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from random import Random
from statistics import median

from benchmarks.release import HERE, LAST_RELEASE, release
from tests.scenario.arrivals import writing

READ = """
import resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
from pathlib import Path
{imports}
file, start = Path(sys.argv[1]), time.process_time()
try:
    said = {reading}
except ValueError as error:
    said = error
[peak] = (line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(time.process_time() - start, int(peak) / 1e3, said)
"""
BY_PANDAS = READ.format(imports="import pandas", reading="len(pandas.read_csv(file))")
BY_MACSIM = READ.format(
    imports="import dpkt\nfrom macsim.scenario.arrivals.trace import TraceKeys, read_trace",
    reading="read_trace(file, TraceKeys(size_column=sys.argv[2] or None), 0.001).account",
)


def table(time: str, sender: str, columns: int = 3):
    return lambda rows: writing.text(writing.columns(rows, time, sender)[:columns], ",", False)


TABLES = {
    "CSV of seconds and numbers": table("time", "terminal", columns=2),
    "CSV of seconds, addresses and sizes": table("time", "wlan.ta"),
    "CSV of dates, addresses and sizes": table("received_at", "wlan.ta"),
}
OTHERS = {
    "pcap": lambda rows: writing.pcap(writing.RADIOTAP, writing.records(writing.RADIOTAP, rows)),
    "pcapng": writing.pcapng,
    "JSON Lines": lambda rows: writing.json_lines(writing.columns(rows, "received_at", "devEUI")),
}


def read(script: str, file: Path, sizes: str = "", root: Path = HERE.parent) -> tuple[float, float, str]:
    """The CPU seconds, the peak MB of the whole process, and what it said. It may take 1 GB."""
    command, environment = [sys.executable, "-c", script, file, sizes], os.environ | {"PYTHONPATH": str(root)}
    seconds, megabytes, said = subprocess.check_output(command, cwd=root, env=environment).split(maxsplit=2)
    return float(seconds), float(megabytes), said.decode()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, default=10**6)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", default="", help="the formats with this in their names")
    arguments, random = parser.parse_args(), Random(1)
    arrivals = [
        (997 * row, random.randrange(200), random.randrange(60, 1500)) for row in range(arguments.rows)
    ]
    print("| format | CPU seconds | ratio | against | peak MB |\n" + "| --- " * 5 + "|")
    with release(LAST_RELEASE) as earlier, tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "trace")
        for name, write in (TABLES | OTHERS).items():
            if arguments.only not in name:
                continue
            file.write_bytes(write(arrivals))
            sizes = "" if "numbers" in name else "Length"
            against, rival = ("`read_csv`", BY_PANDAS) if name in TABLES else ("the last release", BY_MACSIM)
            turns = [
                (read(BY_MACSIM, file, sizes), read(rival, file, sizes, earlier))
                for _ in range(arguments.rounds)
            ]
            seconds, megabytes, said = sorted(own for own, _ in turns)[len(turns) // 2]
            assert said.startswith(f"{arguments.rows:,} packets"), said
            ratio = median(own[0] / other[0] for own, other in turns)
            print(f"| {name} | {seconds:.1f} | {ratio:.2f} | {against} | {megabytes:.0f} |", flush=True)
        megabytes = file.write_bytes(gzip.compress(bytes(10**8)) * 50) / 1e6
        seconds, peak, said = read(BY_MACSIM, file)
        print(f"\n{megabytes:.1f} MB that unpack to 5 GB: {seconds:.1f} s and {peak:.0f} MB. {said}")


if __name__ == "__main__":
    main()
