"""Results from theory, to draw beside the measurements. Each is NaN for a case that it does not describe."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from macsim.report.drawing.style import INK, LineStyle
from macsim.report.view.cases import CaseView


def offered_load(case: CaseView) -> float:
    """The throughput if every packet got through."""
    if case.groups or case.rate is None:  # the first release listed neither groups nor their load
        return math.nan if case.offered_load is None else case.offered_load
    return float(case.rate * case.timing["payload"] / case.timing["slot"])


def perfect_scheduling(case: CaseView) -> float:
    """The mean delay, in slots, of one M/D/1 queue that is served in slots one packet long."""
    one_queue = case.is_plain and (case.topology is None or case.topology["receivers"] == 1)
    if case.rate is None or case.traffic != "poisson" or case.queue_limit or not one_queue:
        return math.nan
    length = case.timing["packet"] / case.timing["slot"]
    load = case.rate * length
    return length * (1 + 1 / (2 * (1 - load))) if load < 1 else math.nan


def bianchi(case: CaseView) -> float:
    """The throughput of DCF in one faultless cell whose terminals always hold a packet."""
    if case.protocol != "dcf" or case.options["burst"] or case.packet_loss or not _all_hear_each_other(case):
        return math.nan
    throughput = _saturation_throughput(case)
    swamped = offered_load(case) > throughput and case.queue_limit is None
    return throughput if case.saturated or swamped else math.nan


@dataclass(frozen=True)
class Overlay:
    name: str
    column: str
    value: Callable[[CaseView], float]
    style: LineStyle
    needs: str
    explanation: str

    def looks(self, *, joined: bool) -> dict[str, Any]:
        """The properties of its line. Markers are never joined, so as not to hide the measurements."""
        lone = {"linestyle": "none", "marker": self.style.marker or "|", "markersize": 6}
        line = self.style.line() | {"linewidth": 0.8, "markeredgewidth": 0.6, "zorder": 3}
        return line if joined and not self.style.marker else line | lone


OVERLAYS = {
    "offered-load": Overlay(
        "offered load",
        "throughput",
        offered_load,
        LineStyle(INK, "", (1, 2)),
        "traffic at a steady rate",
        "A protocol that keeps to the offered load delivers all that arrives.",
    ),
    "bianchi": Overlay(
        "Bianchi's model",
        "throughput",
        bianchi,
        LineStyle(INK, "x"),
        "saturated dcf without bursts, in one cell with no hidden terminals and no packet loss",
        "Bianchi's model is drawn where DCF is saturated, and assumes unlimited retries.",
    ),
    "perfect-scheduling": Overlay(
        "slotted M/D/1",
        "delay_mean",
        perfect_scheduling,
        LineStyle(INK, "", (1, 2)),
        "Poisson traffic below the channel's capacity, no queue limit, and one receiver, channel and size",
        "Slotted M/D/1 is perfect scheduling in slots one packet long; finer slots can beat it.",
    ),
}


def _all_hear_each_other(case: CaseView) -> bool:
    if case.topology is None or not case.is_plain:
        return case.is_plain
    links = {frozenset(link) for link in case.topology["links"] or ()}
    return case.topology["receivers"] == 1 and len(links) == math.comb(case.terminals + 1, 2)


def _saturation_throughput(case: CaseView) -> float:
    timing, terminals = case.timing, case.terminals
    data, ack, rts, cts = (timing[frame] + timing["propagation"] for frame in ("data", "ack", "rts", "cts"))
    success_time = data + timing["sifs"] + ack + timing["difs"]
    collision_time = data + timing["difs"]
    if case.options["rts_cts"]:
        success_time += rts + cts + 2 * timing["sifs"]
        collision_time = rts + timing["difs"]
    tau = _attempt_probability(terminals, case.options["cw_min"] + 1, case.options["cw_max"] + 1)
    idle = (1 - tau) ** terminals
    success = terminals * tau * (1 - tau) ** (terminals - 1)
    mean_slot = idle * timing["backoff_slot"] + success * success_time + (1 - idle - success) * collision_time
    return float(success * timing["payload"] / mean_slot)


def _attempt_probability(terminals: int, first_window: int, last_window: int) -> float:
    """Bianchi's τ, at which the collisions that backoff assumes are those that it causes."""
    from scipy.optimize import brentq  # slow to import

    def caused_by(tau: float) -> float:
        collision = 1 - (1 - tau) ** (terminals - 1)
        window, reached, mean_window = first_window, 1.0, 0.0
        while window < last_window:
            mean_window += reached * (1 - collision) * window
            window, reached = 2 * window, reached * collision
        return 2 / (1 + mean_window + reached * last_window)

    return float(brentq(lambda tau: caused_by(tau) - tau, 0, 1))
