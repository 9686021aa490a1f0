"""Sums for each terminal, from which follow the metrics of one terminal, a group or the whole network."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from macsim.network.setup import Setup

Array = NDArray[Any]

DELIVERED, REFUSED, GIVEN_UP, PENDING = range(4)
"""A packet's fates. It is refused by a full queue, and given up by its protocol."""

_OF_PACKETS = (
    *("delivered", "refused", "given_up", "pending", "served", "carried", "offered", "timed", "delay"),
    *("lost", "departures", "waited", "stays", "stayed", "judged", "missed", "freshness"),
)
NAMES = (*_OF_PACKETS, "sent", "collided", "requests", "requests_collided", "sending", "listening")


class Block(NamedTuple):
    """The records of some packets, an array for each field. Times are in ticks."""

    row: Array
    arrival: Array
    time: Array
    """When its fate was settled."""
    fate: Array
    payload: Array
    sampled: Array
    """When its contents were fresh."""


class TerminalTotals:
    """A row for each terminal that has had traffic, in the order in which they began."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._table = np.zeros((len(NAMES) + 2, 0))  # and last, the last delivery and the newest sample

    def reserve(self, rows: int) -> None:
        if rows > self._table.shape[1]:
            table = self._table
            self._table = np.zeros((len(table), max(rows, 2 * table.shape[1])))
            self._table[:, : table.shape[1]] = table

    def columns(self, rows: int) -> dict[str, Array]:
        return dict(zip((*NAMES, "last_delivery"), self._table[:-1, :rows], strict=True))

    def add(self, block: Block, deadline: Array) -> Array:
        """`deadline` is each packet's, in ticks, or NaN. Gives each packet's gain in freshness."""
        small = np.min_scalar_type(self._table.shape[1])  # NumPy sorts up to 16 bits in linear time
        order = np.argsort(block.row.astype(small), kind="stable")
        row, arrival, time, fate, payload, sampled = (field[order] for field in block)
        deadline, (start, end) = deadline[order], self._setup.measured
        delivered, measured, delay = fate == DELIVERED, arrival >= start, time - arrival
        in_time = (time > start) & (time <= end)
        served, timed, stayed = delivered & in_time, delivered & measured, delivered | (fate == GIVEN_UP)
        # A deadline beyond the run's end could be met, but never missed.
        judged = measured & (arrival + deadline <= (np.inf if self._setup.overtime else end))
        firsts = np.flatnonzero(np.diff(row, prepend=-1))
        rows, seen = row[firsts], np.where(delivered & (time <= end), sampled, 0)
        gains = self._gain_in_freshness(row, firsts, seen)
        terms = (
            *(fate == one for one in (DELIVERED, REFUSED, GIVEN_UP, PENDING)),
            *(served, served * payload, measured | (time > start), timed, timed * delay),
            measured & ((fate == REFUSED) | (fate == GIVEN_UP)),
            *(stayed & in_time, time.clip(start, end) - arrival.clip(start, end)),
            *(stayed & measured, (stayed & measured) * delay),
            *(judged, judged & ~(delivered & (delay <= deadline))),
            gains * (end - time.clip(start, end)),
        )
        for sums, term in zip(self._table, terms, strict=False):
            if term.any():
                sums[rows] += np.add.reduceat(term, firsts, dtype=float)
        for latest, term in zip(self._table[-2:], (delivered * time, seen), strict=True):
            latest[rows] = np.maximum(latest[rows], np.maximum.reduceat(term, firsts))
        gains[order] = gains.copy()
        return gains

    def _gain_in_freshness(self, row: Array, firsts: Array, sampled: Array) -> Array:
        """By how much each delivery is newer than all of its terminal's before it."""
        known = self._table[-1, row]
        # NumPy orders complex numbers by their real parts first, so one running maximum serves all terminals.
        newest = np.maximum(np.maximum.accumulate(row + 1j * sampled).imag, known)
        before = np.roll(newest, 1)
        before[firsts] = known[firsts]
        return np.asarray(newest - before)


def figures(sums: Mapping[str, Array], terminals: Array, setup: Setup) -> dict[str, Array]:
    """The metrics of some sets of terminals, from their sums and their numbers. NaN marks a missing value."""
    timing, (start, end) = setup.timing, setup.measured
    time, dropped = end - start, sums["refused"] + sums["given_up"]
    found = {
        "generated": sums["delivered"] + dropped + sums["pending"],
        "delivered": sums["delivered"],
        "dropped": dropped,
        "dropped_queue": sums["refused"],
        "dropped_protocol": sums["given_up"],
        "pending": sums["pending"],
        "transmissions": sums["sent"],
        "collided": sums["collided"],
        "requests": sums["requests"],
        "requests_collided": sums["requests_collided"],
        "throughput": sums["carried"] * setup.payload_ticks / time,
        "delay_mean": ratio(sums["delay"], sums["timed"]) / timing.slot,
        "delay_little": ratio(sums["waited"], sums["departures"]) / timing.slot,
        "delivery_ratio": ratio(sums["got"], sums["meant"]),
        "success_ratio": ratio(sums["served"], sums["sent"]),
        "age_mean": ((start + end) / 2 - ratio(sums["freshness"], sums["active"]) / time) / timing.slot,
        "last_delivery": np.where(sums["delivered"], sums["last_delivery"] / timing.slot, np.nan),
    }
    if timing.data_rate:
        found["throughput_mbps"] = found["throughput"] * timing.data_rate / 1e6
    if timing.slot_seconds:
        found["delay_mean_ms"] = found["delay_mean"] * timing.slot_seconds * 1e3
    if any(group.deadline is not None for group in setup.groups):
        found["missed_deadline"] = ratio(sums["missed"], sums["judged"])
    if (draw := setup.radio.draw) and timing.slot_seconds:
        sending, listening = (sums[state] / terminals / time for state in ("sending", "listening"))
        asleep = np.maximum(1 - sending - listening, 0)
        power = sending * draw.send + listening * draw.receive + asleep * draw.sleep
        energy = power * terminals * time / timing.slot * timing.slot_seconds
        found |= {"radio_sending": sending, "radio_listening": listening, "radio_asleep": asleep}
        found |= {"power_mean_mw": power, "energy_per_packet_mj": ratio(energy, sums["served"])}
    return found


def lifetimes(sums: Mapping[str, Array], setup: Setup) -> Array:
    """Each terminal's days until its battery ran out, or would at its mean draw. They may be infinite."""
    radio, timing, (start, end) = setup.radio, setup.timing, setup.measured
    assert radio.draw and radio.capacity and timing.slot_seconds
    draw = radio.draw
    awake = sums["sending"] * (draw.send - draw.sleep) + sums["listening"] * (draw.receive - draw.sleep)
    drain = draw.sleep + awake / (end - start) - radio.harvest
    projected = np.divide(1e3 * radio.capacity, drain, out=np.full(len(drain), np.inf), where=drain > 0)
    measured = sums["ran_out_at"] / timing.slot * timing.slot_seconds
    return np.asarray(np.where(measured > 0, measured, projected) / 86_400)


def ratio(above: Array, below: Array) -> Array:
    return np.asarray(np.divide(above, below, out=np.full(np.shape(above), np.nan), where=below > 0))
