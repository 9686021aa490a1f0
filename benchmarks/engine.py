"""What the engine costs: beside bare SimPy timeouts, and as batches and idle terminals grow.

python benchmarks/engine.py
"""

import time
from collections.abc import Callable
from functools import partial

import simpy
from measuring import peak_megabytes, simulate

SLOTS = 100_000
SLOTTED = (
    *("reservation", "slotted-aloha", "stack", "csma-ca", "stabilized-aloha", "framed-aloha"),
    *("tree", "fcfs", "tdma", "polling"),
)


def bare_timeouts() -> float:
    """The CPU seconds for one process to wait `SLOTS` times."""
    env = simpy.Environment()

    def tick():
        while True:
            yield env.timeout(1)

    env.process(tick())
    start = time.process_time()
    env.run(SLOTS)
    return time.process_time() - start


def poisson(protocol: str, rate: float, slots: int = SLOTS, terminals: int = 5) -> float:
    return simulate(
        protocol, terminals=terminals, duration=slots, traffic={"model": "poisson", "rate": rate}
    )[1]


def batch(size: int) -> float:
    metrics, seconds = simulate("reservation", terminals=size, duration=7 * size, traffic="batch")
    assert metrics["delivered"] == size
    return seconds


def ratio(measured: Callable[[], float], yardstick: Callable[[], float], rounds: int = 5) -> float:
    """Run both by turns, and compare the best time of each."""
    times, yardsticks = zip(*((measured(), yardstick()) for _ in range(rounds)), strict=True)
    return min(times) / min(yardsticks)


def main() -> None:
    print("| protocol | timeouts a slot at rate 0.25 | at rate 0.001 |\n| --- | --- | --- |")
    for protocol in SLOTTED:
        busy, calm = (ratio(partial(poisson, protocol, rate), bare_timeouts) for rate in (0.25, 0.001))
        print(f"| `{protocol}` | {busy:.2f} | {calm:.3f} |", flush=True)

    reservation = partial(poisson, "reservation")
    print("\n| `reservation` | CPU ratio |\n| --- | --- |")
    for what, larger, smaller in (
        ("the same packets over ten times the slots", (0.0001, 10**8), (0.001, 10**7)),
        ("100,000 terminals against 1,000, at rate 0.1", (0.1, 200_000, 100_000), (0.1, 200_000, 1000)),
    ):
        print(f"| {what} | {ratio(partial(reservation, *larger), partial(reservation, *smaller)):.2f} |")
    for size in (1000, 10_000):
        growth = ratio(partial(batch, 10 * size), partial(batch, size), rounds=3)
        print(f"| a batch of {10 * size:,} against {size:,} | {growth:.1f} |", flush=True)
    print(f"\nPeak memory, the batch of 100,000 included: {peak_megabytes():.0f} MB")


if __name__ == "__main__":
    main()
