"""The time and memory of a batch of a million terminals under `reservation`. It takes two minutes.

python benchmarks/batch.py [TERMINALS]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import fmean

from engine import batch
from measuring import peak_megabytes


def measure(size: int) -> tuple[float, float]:
    batch(100)  # which loads what any first run loads
    return batch(size), peak_megabytes()


def main() -> None:
    size = int(sys.argv[1]) if sys.argv[1:] else 1_000_000
    tenth = size // 10
    # Each batch gets a new process, so that the peak is its own.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as processes:
        before, large, after = processes.map(measure, (tenth, size, tenth))
    small = fmean([before[0], after[0]]), before[1]
    print("| terminals | CPU seconds | CPU for each, relative | peak MB |\n| --- | --- | --- | --- |")
    for terminals, (seconds, peak) in ((tenth, small), (size, large)):
        relative = seconds / terminals / (small[0] / tenth)
        print(f"| {terminals:,} | {seconds:.1f} | {relative:.2f} | {peak:,.0f} |")


if __name__ == "__main__":
    main()
