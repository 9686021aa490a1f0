"""Runs the studies behind docs/showdown.md, and keeps their summaries and plots beside this file.

A number on the command line multiplies every run's length, to see that the figures stay.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import macsim

LENGTH = float(sys.argv[1]) if sys.argv[1:] else 1
SLOTS, SECONDS = {"duration": 300_000 * LENGTH}, {"duration": f"{20 * LENGTH} s"}

BEST = {"name": "reservation", "label": "best", "preset": "best"}
PLAIN = {"name": "reservation", "label": "paper-no-finish", "finish_slots": 0}
CSMA_CA = {"name": "csma-ca", "label": "csma-ca-burst", "burst": True, "initial_backoff": False}
RIVALS = [BEST, PLAIN, CSMA_CA, "polling"]
OPTIONS = {"piggyback": True, "immediate": "auto", "addresses": True}
EACH_OPTION = [
    PLAIN,
    *(PLAIN | {"label": f"only-{name}", name: value} for name, value in OPTIONS.items()),
    *(BEST | {"label": f"without-{name}", name: False} for name in OPTIONS),
    BEST,
]
FIFTY = SLOTS | {"terminals": 50, "sweep": {"traffic.load": [0.3, 0.75]}}
BURSTY = {"traffic.model": "on-off", "traffic.on": 100, "traffic.off": 1900}

STUDIES = {
    "slots": ("showdown", SLOTS),
    "wifi": ("showdown-wifi", SECONDS),
    "options": ("showdown", FIFTY | {"protocols": EACH_OPTION}),
    "on-off": ("showdown", FIFTY | {"protocols": RIVALS, **BURSTY}),
    "dominant": ("showdown", FIFTY | {"protocols": RIVALS, "traffic.weights": [49] + [1] * 49}),
}

for name, (scenario, overrides) in STUDIES.items():
    kept = Path(__file__).with_name(name)
    kept.mkdir(exist_ok=True)
    plots = ["plots/delay.png"] if name in ("slots", "wifi") else []
    with tempfile.TemporaryDirectory() as scratch:
        results = macsim.run(scenario, overrides=overrides, out=scratch, jobs=None, report=bool(plots))
        for file in ("summary.csv", "scenario.resolved.yaml", *plots):
            shutil.copy(results.folder / file, kept)
    print(f"{name}: {len(results.runs)} runs", flush=True)
