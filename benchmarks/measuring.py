"""Timing one run of the engine, without the study around it."""

import gc
import resource
import sys
import time
from typing import Any

from macsim.network.world import World
from macsim.scenario import load


def simulate(
    protocol: Any, replication: int = 0, channel_trace: Any = None, **keys: Any
) -> tuple[dict[str, Any], float]:
    """The metrics of a scenario with these keys, and the CPU seconds that it took."""
    (case,) = load({"seed": 1, "protocols": [protocol], **keys}).cases
    # `release.py` also runs this on the first release, whose worlds took one protocol.
    setup, built = case.build(replication) if hasattr(case, "build") else (case.setup, case.protocol.build())
    gc.collect()  # the previous run's rubbish is not this one's cost
    gc.freeze()
    start = time.process_time()
    metrics = World(setup, built, channel=channel_trace).run().metrics
    gc.collect()  # but its own is
    seconds = time.process_time() - start
    gc.unfreeze()
    return metrics, seconds


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
