"""The CPU that a packet costs under `best`, beside the paper's form and, on 802.11a, beside DCF.

python benchmarks/best.py
"""

from typing import Any

import numpy as np
from measuring import simulate

PACKETS, TURNS, LOADS = 5000, 3, (0.15, 0.3, 0.6, 0.85)
WIFI = {"phy": {"data_rate": 54}, "channel": {"idle_slots": "backoff"}}
DCF = {"name": "dcf", "burst": True, "cw_min": 63, "retry_limit": None}


def cpu_ratio(rival: Any, load: float, **keys: Any) -> float:
    keys |= {"duration": 3 * PACKETS / load, "traffic": {"model": "poisson", "load": load}}
    seconds = [[simulate(one, **keys)[1] for one in ("best", rival)] for _ in range(TURNS)]
    best, other = np.min(seconds, axis=0)
    return float(best / other)


if __name__ == "__main__":
    rows = {
        "the paper's form, with 5 terminals": ("reservation", {"terminals": 5}),
        "the paper's form, with 100,000": ("reservation", {"terminals": 100_000}),
        "DCF on 802.11a, with 50": (DCF, {"terminals": 50, **WIFI}),
    }
    print("| beside | load", " | ".join(map(str, LOADS)), "|")
    print("| --- " * (len(LOADS) + 1) + "|")
    for name, (rival, keys) in rows.items():
        print(f"| {name} |", *(f"{cpu_ratio(rival, load, **keys):.1f} |" for load in LOADS), flush=True)
