"""How the time and memory of reading an arrival trace grow, and how soon a gzip bomb is refused.

python -m benchmarks.traces

Ten times the rows should take at most 12 times as long, and a million frames under 500 MB.
"""

import gzip
import subprocess
import sys
import tempfile
from pathlib import Path
from random import Random

from tests.scenario.arrivals import writing

READ = """
import resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
from pathlib import Path
from macsim.scenario.arrivals.trace import TraceKeys, read_trace
start = time.process_time()
try:
    said = read_trace(Path(sys.argv[1]), TraceKeys(size_column="Length"), 0.001).account
except ValueError as error:
    said = error
[peak] = (line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(time.process_time() - start, int(peak) / 1e3, said)
"""
FORMATS = {
    "table of seconds": lambda rows: writing.text(writing.columns(rows, "time", "wlan.ta"), ",", False),
    "table of dates": lambda rows: writing.text(writing.columns(rows, "frame.time", "wlan.ta"), "\t", False),
    "JSON Lines": lambda rows: writing.json_lines(writing.columns(rows, "received_at", "devEUI")),
    "pcap": lambda rows: writing.pcap(writing.RADIOTAP, writing.records(writing.RADIOTAP, rows)),
    "pcapng": writing.pcapng,
}


def read(content: bytes, rounds: int = 1) -> tuple[float, float, str]:
    """The CPU seconds, the peak MB of the whole process, and what it said. It may take 1 GB."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "trace").write_bytes(content)
        command = [sys.executable, "-c", READ, Path(folder, "trace")]
        runs = [subprocess.check_output(command, text=True).split(maxsplit=2) for _ in range(rounds)]
    return min((float(seconds), float(megabytes), said) for seconds, megabytes, said in runs)


if __name__ == "__main__":
    random = Random(1)
    arrivals = [(997 * row, random.randrange(200), random.randrange(60, 1500)) for row in range(10**6)]
    print("| format | seconds for a million | times that for 100,000 | peak MB |\n| --- | --- | --- | --- |")
    for name, write in FORMATS.items():
        (few, *_), (seconds, megabytes, said) = read(write(arrivals[: 10**5]), 3), read(write(arrivals), 2)
        assert said.startswith("1,000,000 packets"), said
        print(f"| {name} | {seconds:.1f} | {seconds / few:.1f} | {megabytes:.0f} |", flush=True)
    bomb = gzip.compress(bytes(10**8)) * 50
    seconds, megabytes, said = read(bomb)
    print(f"\n{len(bomb) / 1e6:.1f} MB that unpack to 5 GB: {seconds:.1f} s and {megabytes:.0f} MB. {said}")
