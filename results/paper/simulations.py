"""Runs the scenarios behind docs/paper.md, and keeps their summaries and main plots beside this file."""

import shutil
import tempfile
from pathlib import Path

import macsim

KEPT = ("summary.csv", "scenario.resolved.yaml", "plots/throughput.png", "plots/delay.png")

# Among 500 terminals at heavy load, queues take about a million slots to stop growing.
LONG = {"terminals": 500, "traffic.rate": 0.3, "duration": 1_000_000, "warmup": 750_000, "replications": 2}
STUDIES = {name: (name, {}) for name in ("figure-4", "figure-5-frames", "figure-5-packets", "like-for-like")}

for name, (scenario, overrides) in (STUDIES | {"like-for-like-long": ("like-for-like", LONG)}).items():
    kept = Path(__file__).with_name(name)
    kept.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        results = macsim.run(scenario, overrides=overrides, out=scratch, jobs=None)
        for file in KEPT[: 2 if overrides else None]:
            shutil.copy(results.folder / file, kept)
    print(f"{name}: {len(results.runs)} runs")
