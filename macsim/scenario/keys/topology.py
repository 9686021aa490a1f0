"""The key `topology`: a preset, explicit links, or positions and a range."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain, islice
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationInfo, WithJsonSchema, WrapValidator

from macsim.network.topology import (
    Placement,
    Position,
    Tiles,
    Topology,
    exposed_pair,
    from_links,
    from_positions,
    hidden_pair,
)
from macsim.scenario.keys.positions import Places
from macsim.scenario.keys.projection import in_metres, middle
from macsim.scenario.keys.section import Section, refuse_unknown
from macsim.scenario.keys.values import Metres, Number
from macsim.scenario.reading.problems import Problem, under
from macsim.scenario.reading.spelling import choose, quoted

_MAX_IN_PRESET = 1000  # terminals, whose hearing graph grows with the square of this
MAX_PAIRS = 10_000_000  # of a sender and a listener, each of which takes memory
MAX_RECEIVERS = 100
_ORIGIN = ((0, 0),)

_PRESETS = {"hidden-pair": hidden_pair, "exposed-pair": exposed_pair}


def _node(value: object) -> int | str:
    """A terminal's number, or a receiver's name."""
    found = re.fullmatch(r"([RT]?)(\d{1,9})", str(value).strip().upper())
    if not found:
        raise ValueError(f"expected a terminal such as 0 or a receiver such as R0, not {quoted(value)}")
    return f"R{_receiver(value)}" if found[1] == "R" else int(found[2])


def _receiver(value: object) -> int:
    found = re.fullmatch(r"R?(\d{1,9})", str(value).strip().upper())
    if not found or int(found[1]) >= MAX_RECEIVERS:
        raise ValueError(
            f"expected a receiver from R0 to the limit, R{MAX_RECEIVERS - 1}, not {quoted(value)}"
        )
    return int(found[1])


_NAME_SCHEMA = WithJsonSchema({"type": ["integer", "string"]})
_Node = Annotated[int | str, BeforeValidator(_node), _NAME_SCHEMA]
_Receiver = Annotated[int, BeforeValidator(_receiver), _NAME_SCHEMA]
_Points = tuple[Annotated[tuple[Number, ...], Field(min_length=2, max_length=3)], ...]

PositionsReader = Callable[[str], Places]


def _points_or_file(value: Any, _: object) -> Any:
    return value if isinstance(value, str) else TypeAdapter(_Points).validate_python(value)


_SomePoints = Annotated[_Points, Field(min_length=1, max_length=MAX_RECEIVERS)]


def _receivers_or_file(value: Any, _: object) -> Any:
    return value if isinstance(value, str) else TypeAdapter(_SomePoints).validate_python(value)


class _Cells(Section):
    receiver_of: tuple[_Receiver, ...] | None = None
    """Each terminal's receiver, such as `[R0, R0, R1]`; by default the one it is linked to, or the nearest.
    """

    def _check_receiver_of(self, terminals: int, receivers: int) -> None:
        if self.receiver_of is not None:
            _one_each(self.receiver_of, terminals, "receiver_of")
            if max(self.receiver_of) >= receivers:
                raise Problem(f"there is no receiver R{max(self.receiver_of)}", "receiver_of")


class Links(_Cells):
    """Who hears whom, pair by pair."""

    links: tuple[tuple[_Node, _Node], ...]
    """The pairs that hear each other, such as `[[0, R0], [1, R0], [0, 1]]`."""

    def build(self, terminals: int) -> Topology:
        def index(node: int | str, link: int) -> int:
            if isinstance(node, str):
                return terminals + int(node[1:])
            if node >= terminals:
                raise Problem(
                    f"there is no terminal {node}: they count from 0 to {terminals - 1}", "links", link
                )
            return node

        links = [(index(one, link), index(other, link)) for link, (one, other) in enumerate(self.links)]
        receivers = max([terminals, *map(max, links)]) - terminals + 1
        self._check_receiver_of(terminals, receivers)
        return from_links(self.receiver_of or _only_receivers(links, terminals), receivers, links)


class Positions(_Cells):
    """Nodes at places, in metres. It needs a `range`, a `radius` or `positions`."""

    range: Metres | None = None
    """How far a node is heard. Without it, all hear all."""
    radius: Metres | None = None
    """Terminals are drawn uniformly over the ground within this distance of a receiver, which is their own
    with `receiver_of`; by default the `range`.
    """
    receivers: Annotated[_SomePoints | str, WrapValidator(_receivers_or_file)] = _ORIGIN
    """The `[x, y]` or `[x, y, z]` of R0, R1, …, or a file of them."""
    positions: Annotated[_Points | str, WrapValidator(_points_or_file)] | None = None
    """Those of the terminals, or a file of them. If left out, they are drawn from the seed.

    A file has a row for each node, up to 1,000,000 rows and 100 MB. Without a header, its columns are x, y
    and perhaps z. With one, they may come in any order, and others are ignored. The headings `x`, `y` and
    `z`, or `east` and `north`, are in metres, and `x (km)` in kilometres.

    `latitude` and `longitude`, or `lat` and `lon`, are in decimal degrees. They become metres east and north
    of R0, and no node may be over 1,000 km from it. `receivers` must then be in degrees too, and a list
    follows the order of the file's columns. If it is left out, there is one amid the terminals.
    """
    redraw: bool = False
    """Draw the positions anew in each replication, the same for all protocols. Otherwise all replications
    share one layout, and their intervals say nothing of other layouts.
    """

    def placement(self, read_file: PositionsReader) -> Placement | None:
        """Where the terminals are drawn, if they are."""
        radius = None if self.positions is not None else self.radius or self.range
        return Placement(radius, self.range, self._nodes(read_file)[1], self.receiver_of) if radius else None

    def build(self, terminals: int, seed: int, read_file: PositionsReader) -> Topology:
        placed = self._place(terminals, seed, read_file)
        if self.range and (nodes := placed.positions):
            in_range = partial(Tiles(nodes, self.range).within, metres=self.range)
            if has_too_many_pairs(range(len(nodes)), in_range):
                cause = f"gives more than the limit of {MAX_PAIRS:,} pairs of a sender and a listener"
                raise Problem(f"{cause}; use fewer terminals, or spread them out", "range")
        return placed.limited_to(self.range)

    def _place(self, terminals: int, seed: int, read_file: PositionsReader) -> Topology:
        positions, receivers = self._nodes(read_file)
        self._check_receiver_of(terminals, len(receivers))
        if placement := self.placement(read_file):
            if self.range and any(place[2:] not in ((), (0,)) for place in receivers):
                raise Problem("cannot have a z while terminals are drawn within a `range`", "receivers")
            return replace(placement, range=None).draw(terminals, seed, 0)
        for key in ("redraw", "radius"):
            if getattr(self, key):
                raise Problem("cannot go with `positions`, which leave nothing to draw", key)
        _one_each(positions, terminals, "positions")
        return from_positions(positions, receivers, None, self.receiver_of)

    def _nodes(self, read_file: PositionsReader) -> tuple[Sequence[Position], tuple[Position, ...]]:
        """The terminals that are placed by hand, and the receivers, in metres."""
        given = {"positions": self.positions or (), "receivers": self.receivers}
        files = {}
        for key, value in given.items():
            if isinstance(value, str):
                with under(key):
                    files[key] = read_file(value)
        if len({file.in_degrees for file in files.values()}) > 1:
            raise Problem("one file has latitudes and longitudes, so the other needs them too", "receivers")
        in_degrees = any(file.in_degrees for file in files.values())
        is_turned = any(file.latitude_first for file in files.values())
        terminals, receivers = (
            files[key].points if isinstance(value, str) else _turned(value) if is_turned else value
            for key, value in given.items()
        )
        if len(receivers) > MAX_RECEIVERS:
            raise Problem(f"{len(receivers):,} receivers are over the limit of {MAX_RECEIVERS}", "receivers")
        if not in_degrees:
            return terminals, receivers
        if self.receivers == _ORIGIN:
            receivers = (middle(terminals),)
        nodes = in_metres([*receivers, *terminals], origin=receivers[0])
        return nodes[len(receivers) :], nodes[: len(receivers)]


def has_too_many_pairs(senders: Sequence[int], listeners: Callable[[int], Iterable[int]]) -> bool:
    """Judged by a hundred senders or so, since to count all pairs takes as long as to list them."""
    step = len(senders) // 100 + 1
    pairs = chain.from_iterable(map(listeners, senders[::step]))
    return next(islice(pairs, MAX_PAIRS // step, None), None) is not None


def _turned(points: Sequence[Position]) -> tuple[Position, ...]:
    return tuple((second, first, *rest) for first, second, *rest in points)


def _pick(value: Any, _: object, info: ValidationInfo) -> str | Links | Positions:
    if not isinstance(value, dict):
        return choose("topology", value, _PRESETS)
    refuse_unknown("key", value, Links.model_fields | Positions.model_fields)
    if ("links" in value) == any(value.get(key) is not None for key in ("range", "radius", "positions")):
        raise ValueError("give either `links`, or a `range`, a `radius` or `positions`")
    return (Links if "links" in value else Positions).model_validate(value, context=info.context)


Layout = Annotated[Literal["hidden-pair", "exposed-pair"] | Links | Positions, WrapValidator(_pick)]


@lru_cache(maxsize=4)  # so that the points of a sweep share one graph
def build_topology(layout: Layout, terminals: int, seed: int, read_file: PositionsReader) -> Topology:
    if isinstance(layout, str):
        if terminals < 2:
            raise Problem(f"{layout} needs at least 2 terminals")
        if terminals > _MAX_IN_PRESET:
            raise Problem(f"{terminals:,} terminals are over the limit of {_MAX_IN_PRESET:,} for {layout}")
        return _PRESETS[layout](terminals)
    return (
        layout.build(terminals, seed, read_file) if isinstance(layout, Positions) else layout.build(terminals)
    )


def _one_each(entries: Sequence[object], terminals: int, key: str) -> None:
    if len(entries) != terminals:
        raise Problem(f"needs one entry for each of the {terminals} terminals, but has {len(entries)}", key)


def _only_receivers(links: list[tuple[int, int]], terminals: int) -> list[int]:
    """The receiver that each terminal is linked to. One with none gets R0, and is refused later."""
    linked: dict[int, int] = {}
    for low, high in map(sorted, links):
        if low < terminals <= high and linked.setdefault(low, high) != high:
            raise Problem(f"terminal {low} hears several receivers; say which is its own in `receiver_of`")
    return [linked.get(terminal, terminals) - terminals for terminal in range(terminals)]
