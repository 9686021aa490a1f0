"""The preset `best` beside the paper's form: how soon a batch clears, and the CPU that a packet costs.

python benchmarks/best.py
"""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from measuring import simulate

BEST = {"name": "reservation", "preset": "best"}
PACKETS, TURNS, BATCHES = 10_000, 3, 20


def clearing(protocol: Any, traffic: dict[str, Any]) -> str:
    keys = {"terminals": 10_000, "duration": 8000, "slot": "1 ms", "traffic": traffic}
    slots = np.array([simulate(protocol, number, **keys)[0]["last_delivery"] for number in range(BATCHES)])
    return f"{slots.mean():,.0f} ± {2.09 * slots.std(ddof=1) / np.sqrt(BATCHES):.0f}"


def cpu_ratio(terminals: int, load: float) -> float:
    keys = {
        "terminals": terminals,
        "duration": 3 * PACKETS / load,
        "traffic": {"model": "poisson", "load": load},
    }
    seconds = [[simulate(one, **keys)[1] for one in (BEST, "reservation")] for _ in range(TURNS)]
    best, paper = np.min(seconds, axis=0)
    return float(best / paper)


if __name__ == "__main__":
    print("| slots to clear 1,000 of 10,000 | `best` | `paper-no-finish` |\n| --- | --- | --- |")
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "neighbours.csv")
        file.write_text("time,terminal\n" + "".join(f"0,{4000 + one}\n" for one in range(1000)))
        batches = {
            "scattered": {"model": "batch", "size": 1000},
            "neighbours": {"model": "trace", "file": str(file)},
        }
        for name, traffic in batches.items():
            cells = (clearing(one, traffic) for one in (BEST, {"name": "reservation", "finish_slots": 0}))
            print(f"| {name} | {' | '.join(cells)} |", flush=True)
    loads = (0.15, 0.3, 0.6, 0.9)
    print("\n| CPU per packet, `best` / `paper`, at load |", " | ".join(map(str, loads)), "|")
    print("| --- " * (len(loads) + 1) + "|")
    for terminals in (5, 100_000):
        print(
            f"| {terminals:,} terminals |",
            *(f"{cpu_ratio(terminals, load):.2f} |" for load in loads),
            flush=True,
        )
