"""What a packet costs on a large map: 100 cells of 100 terminals, which cannot hear each other, against one.

    python benchmarks/maps.py [--cells 100] [--packets 5] [--only WORD]

It should cost at most twice as much, in under 1 GB. The one cell runs before and after the many, with the
same traffic for the same simulated time, so that starting the terminals weighs the same in both.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from measuring import peak_megabytes, simulate

PATH_LOSS = {"loss": 40, "exponent": 3}
BY_POWER = {"channel": {"path_loss": PATH_LOSS}, "radio": {"sensitivity": -95}}  # which reaches 68 m
BY_LUCK = BY_POWER | {
    "channel": {"path_loss": PATH_LOSS | {"shadowing": 4}, "fading": "rayleigh"},
    "reception": {"model": "capture", "threshold": 6},
}
# Each with a terminal's packets per second, which keep a cell busy for about a third of the time.
WPAN = {"protocol": "ieee802154", "phy": "802.15.4", "rate": 0.7}
WIFI = {"protocol": "dcf", "phy": {"data_rate": "54 Mbps"}, "rate": 10}
NETWORKS = {
    "`ieee802154`, path loss": WPAN | BY_POWER,
    "`dcf`, path loss": WIFI | BY_POWER,
    "`ieee802154`, path loss, to neighbours": WPAN | BY_POWER | {"direction": "neighbours"},
    "`dcf`, path loss, shadowing, fading and capture": WIFI | BY_LUCK,
    "`ieee802154`, `range`": WPAN | {"reach": 68},
    "`dcf`, `range`": WIFI | {"reach": 68},
    "`dcf`, `range`, to neighbours": WIFI | {"reach": 68, "direction": "neighbours"},
}


def scenario(
    cells: int, packets: float, rate: float, direction: str = "up", reach: float | None = None, **keys: Any
) -> dict[str, Any]:
    topology = {
        "radius": 40,
        "range": reach,
        "receivers": [[cell % 10 * 5000, cell // 10 * 5000] for cell in range(cells)],
        "receiver_of": [terminal // 100 for terminal in range(100 * cells)],
    }
    traffic = {"model": "poisson", "rate_per_terminal": f"{rate}/s", "direction": direction}
    duration = f"{packets / rate} s"
    return {"terminals": 100 * cells, "duration": duration, "topology": topology, "traffic": traffic, **keys}


def seconds_a_packet(keys: dict[str, Any], runs: int) -> float:
    done = [simulate(replication=run, **keys) for run in range(runs)]
    return sum(seconds for _, seconds in done) / sum(metrics["generated"] for metrics, _ in done)


def compare(name: str, cells: int, packets: float) -> str:
    one, many = (scenario(count, packets, **NETWORKS[name]) for count in (1, cells))
    before, large, after = seconds_a_packet(one, 8), seconds_a_packet(many, 1), seconds_a_packet(one, 8)
    small = (before + after) / 2
    return (
        f"| {name} | {small * 1e6:.0f} | {large * 1e6:.0f} | {large / small:.2f} | {peak_megabytes():.0f} |"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--cells", type=int, default=100)
    parser.add_argument("--packets", type=float, default=5, help="for each terminal")
    parser.add_argument("--only", default="", help="the networks with this in their names")
    arguments = parser.parse_args()
    print(f"| network | µs among 100 | among {100 * arguments.cells:,} | ratio | peak MB |\n{'| --- ' * 5}|")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:  # so that each has its own peak
        for name in (name for name in NETWORKS if arguments.only in name):
            print(pool.submit(compare, name, arguments.cells, arguments.packets).result(), flush=True)
