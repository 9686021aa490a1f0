"""Traffic to neighbours: how many pairs of a packet and a listener there were, and how many were decoded."""

import math
from collections import Counter
from collections.abc import Iterator, Set
from functools import cached_property

import numpy as np

from macsim.network.records.totals import Array
from macsim.network.setup import Setup
from macsim.network.topology import Position, Tiles


class Pairs:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._in_reach: dict[int, list[int]] = {}
        self._packets: Counter[int] = Counter()  # by sender
        self._decoded: dict[int, Counter[int]] = {}  # by sender and listener
        self._tiles: dict[float, Tiles] = {}  # by how far the senders reach

    @cached_property
    def senders(self) -> list[int]:
        groups = zip(self._setup.groups, self._setup.numbers, strict=True)
        return [one for group, numbers in groups if group.direction == "neighbours" for one in numbers]

    def in_reach(self, sender: int) -> list[int]:
        """The terminals that a sender's packets are for."""
        if sender not in self._in_reach:
            self._in_reach[sender] = sorted(self._others(sender))
        return self._in_reach[sender]

    def is_alone(self, sender: int) -> bool:
        return next(self._others(sender), None) is None

    def add(self, sender: int, arrival: int, decoded_by: Set[int]) -> None:
        start, end = self._setup.measured
        if start <= arrival < end:
            self._packets[sender] += 1
            self._decoded.setdefault(sender, Counter()).update(decoded_by)

    def of_sender(self, sender: int) -> tuple[int, int]:
        """Its pairs, and those of them that were decoded."""
        if sender not in self._packets:
            return 0, 0
        listeners = self.in_reach(sender)
        return self._packets[sender] * len(listeners), sum(map(self._decoded[sender].__getitem__, listeners))

    def rings(self, count: int) -> Iterator[dict[str, float | None]]:
        """The pairs of terminals in so many equal parts, nearest first."""
        parts = [
            (self._distances(sender, listeners), [packets] * len(listeners), [decoded[n] for n in listeners])
            for sender, packets in self._packets.items()
            for listeners, decoded in [(self.in_reach(sender), self._decoded[sender])]
        ]
        distance, sent, got = map(np.concatenate, zip(*parts, strict=True)) if parts else np.empty((3, 0))
        for ring in np.array_split(np.argsort(distance, kind="stable"), count):
            if len(ring):
                share = float(got[ring].sum() / sent[ring].sum())
                yield {
                    "distance": float(distance[ring].mean()),
                    "terminals": len(ring),
                    "delivery_ratio": share,
                }

    def _others(self, sender: int) -> Iterator[int]:
        terminals = self._setup.terminals
        return (node for node in self._within_reach(sender) if node != sender and node < terminals)

    def _within_reach(self, sender: int) -> Iterator[int]:
        """By the topology if that limits it, and else by the power that the distance alone would leave."""
        setup, radio = self._setup, self._setup.radio
        if setup.topology and setup.topology.hears:
            return iter(setup.topology.hears[sender])
        if radio.path_loss is None or radio.sensitivity is None:
            return iter(range(setup.terminals))
        group = next(group for group, own in zip(setup.groups, setup.numbers, strict=True) if sender in own)
        needed = (group.mode and group.mode.sensitivity) or radio.sensitivity
        places, model = self._positions, radio.path_loss
        metres = model.farthest(radio.power - needed)
        if metres not in self._tiles:
            self._tiles[metres] = Tiles(places, metres)
        return (
            node
            for node in self._tiles[metres].within(sender, metres)
            if radio.power - model.over(math.dist(places[sender], places[node])) >= needed
        )

    def _distances(self, sender: int, listeners: list[int]) -> Array:
        return np.asarray(np.linalg.norm(self._places[listeners] - self._places[sender], axis=1))

    @property
    def _positions(self) -> tuple[Position, ...]:
        topology = self._setup.topology
        assert topology and topology.positions
        return topology.positions

    @cached_property
    def _places(self) -> Array:
        return np.array(self._positions, float)
