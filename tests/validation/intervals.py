"""Whether macsim's intervals and verdicts are right, over many seeds of cases with exact answers.

`python -m tests.validation.intervals` writes the tables in docs/reference/intervals.md.
"""

import logging
import sys
import tempfile
from dataclasses import dataclass

import numpy as np
from scipy import stats

import macsim
from tests.validation.measuring import publish


def poisson(rate):
    return {"model": "poisson", "rate": rate}


@dataclass(frozen=True)
class Known:
    what: str
    delay: float
    keys: dict

    def summary(self, seeds, folder, jobs=1):
        """A row for each seed, with whether its interval covers the exact delay."""
        scenario = self.keys | {"sweep": {"seed": list(seeds)}}
        table = macsim.run(scenario, out=folder, jobs=jobs, report=False).summary
        return table.assign(covers=(table["delay_mean"] - self.delay).abs() <= table["delay_mean_ci"])


_SHORT = {"packet_slots": 1, "duration": 4200, "warmup": 200, "replications": 5, "traffic": poisson(0.5)}
SETTLED = [
    Known("M/D/1, rate 0.5", 1 + 1 / (2 * 0.5), _SHORT | {"terminals": 1, "protocols": ["tdma"]}),
    Known("`tdma`, N = 5, rate 0.5", 1 + 5 / (2 * 0.5), _SHORT | {"terminals": 5, "protocols": ["tdma"]}),
    Known(
        "`polling`, N = 5, rate 0.5, polls of 0.5",
        1 + (0.5 + (5 + 0.5) * 0.5) / (2 * 0.5),
        _SHORT | {"terminals": 5, "protocols": [{"name": "polling", "poll_slots": 0.5}]},
    ),
]

_LARGE = {
    "terminals": 100,
    "duration": 10_000,
    "replications": 10,
    "traffic": poisson(0.2),
    "protocols": ["tdma"],
}
_EXACT = 3 * (1 + 100 / (2 * (1 - 0.6)))
TOO_SHORT = Known("`tdma`, N = 100, rate 0.2, packets of 3, no warm-up", _EXACT, _LARGE)
WARMED_UP = Known(
    "the same, with `warmup: auto` and `precision: 2%`",
    _EXACT,
    _LARGE | {"warmup": "auto", "precision": "2%"},
)


def missing_a_deadline(rate, deadline):
    """The chance that a packet of one slot takes longer, in M/D/1 served in whole slots.

    It waits for the next boundary, for those left over from the last one, and for those who came since.
    """
    size, grid = 80, (np.arange(200) + 0.5) / 200
    left_over, arrivals = np.eye(size)[0], stats.poisson.pmf(range(size), rate)
    for _ in range(2000):
        held = np.convolve(left_over, arrivals)[: size + 1]
        left_over = np.array([held[0] + held[1], *held[2:]])
    # It comes at `grid` into a slot, and is late if more than this many are ahead of it.
    room = np.floor(deadline - 2 + grid)[:, None] - np.arange(size)
    return float((stats.poisson.sf(room, rate * grid[:, None]) @ left_over).mean())


@dataclass(frozen=True)
class Rare:
    rate: float
    deadline: float
    misses: float
    """Those expected in all replications together."""

    def coverage(self, seeds, folder, jobs=1):
        exact = missing_a_deadline(self.rate, self.deadline)
        slots = self.misses / exact / self.rate / 5
        scenario = _SHORT | {
            **{
                "terminals": 1,
                "protocols": ["tdma"],
                "traffic": poisson(self.rate),
                "deadline": self.deadline,
            },
            **{"duration": 200 + slots + self.deadline, "sweep": {"seed": list(seeds)}},
        }
        table = macsim.run(scenario, out=folder, jobs=jobs, report=False).summary
        return exact, (
            (table["missed_deadline_low"] <= exact) & (exact <= table["missed_deadline_high"])
        ).mean()


RARE = [Rare(*queue, misses) for queue in ((0.3, 4), (0.8, 14)) for misses in (0.5, 5, 50)]

INTRODUCTION = """# The table of intervals

Each seed is a study of its own. *Covered* is the share whose 95% interval holds the exact value, and
*flagged* the share that was marked as [unsettled](../statistics.md#figures-that-have-not-settled). The first
three cases are long enough to settle, and the fourth is not.

| case | exact delay | macsim's mean | seeds | covered | flagged |
| --- | --- | --- | --- | --- | --- |"""

OF_RARE_EVENTS = """
Rare events are checked on `missed_deadline` in an M/D/1 queue. At the higher rate, late packets come in long
bursts.

| rate, deadline | exact share | misses expected | seeds | covered |
| --- | --- | --- | --- | --- |"""

if __name__ == "__main__":
    logging.disable(logging.WARNING)
    lines, sound = [], True
    for known, seeds in [*((one, 200) for one in SETTLED), (TOO_SHORT, 20), (WARMED_UP, 20)]:
        with tempfile.TemporaryDirectory() as scratch:
            rows = known.summary(range(seeds), scratch, jobs=None)
        covered, flagged = rows["covers"].mean(), rows["unsettled"].mean()
        figures = (
            f"{known.delay:g} | {rows['delay_mean'].mean():.4g} | {seeds} | {covered:.1%} | {flagged:.1%}"
        )
        lines.append(f"| {known.what} | {figures} |")
        print(lines[-1], flush=True)
        if known in SETTLED:
            sound &= 0.9 <= covered <= 0.99 and flagged <= 0.05
        else:
            sound &= flagged >= 0.9 if known is TOO_SHORT else covered >= 0.85
    lines.append(OF_RARE_EVENTS)
    for rare in RARE:
        with tempfile.TemporaryDirectory() as scratch:
            exact, covered = rare.coverage(range(100), scratch, jobs=None)
        lines.append(f"| {rare.rate}, {rare.deadline} | {exact:.3%} | {rare.misses} | 100 | {covered:.0%} |")
        print(lines[-1], flush=True)
        sound &= covered >= 0.9
    publish("intervals", INTRODUCTION, lines)
    sys.exit(not sound)
