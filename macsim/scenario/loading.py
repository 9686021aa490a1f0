"""From a file or a dict to the cases of a study. Everything is checked here, before anything runs."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, reduce
from pathlib import Path
from typing import Any

from macsim import bundled
from macsim.errors import InputError
from macsim.network.setup import Setup
from macsim.protocols.base import Protocol
from macsim.scenario import edits
from macsim.scenario.arrivals.trace import ArrivalTrace, read_trace
from macsim.scenario.keys import protocols
from macsim.scenario.keys.section import refuse_unknown
from macsim.scenario.keys.top_level import ScenarioKeys, StudyKeys
from macsim.scenario.plugins.fingerprint import digest
from macsim.scenario.plugins.protocol_spec import OptionFile, ProtocolSpec
from macsim.scenario.reading import yaml_text
from macsim.scenario.reading.document import Document, from_python
from macsim.scenario.reading.files import MEGABYTE, read_bytes, read_text, resolve
from macsim.scenario.reading.problems import KeyPath, Problem, under
from macsim.scenario.reading.spelling import match, quoted, unknown
from macsim.scenario.resolved import common, defaults_of, resolved_yaml
from macsim.version import __version__

_MAX_OPTION_FILE = 200 * MEGABYTE

Scalar = float | int | str | bool


@dataclass(frozen=True)
class Case:
    """One protocol at one sweep point."""

    label: str
    point: dict[str, Scalar]
    """Each swept key's value, with lengths in slots and rates in packets per slot."""
    setup: Setup
    """That of replication 0."""
    protocol: ProtocolSpec
    fingerprint: str
    """A digest of all that determines its runs, and of nothing else."""
    auto_warmup: bool = False
    """Whether the study has yet to find its warm-up, and add it to the setup."""
    drawn_layout: bool = False
    as_written: dict[str, tuple[float, str]] = field(default_factory=dict)
    """The swept values that were written with a unit, in that unit."""

    def with_setup(self, setup: Setup) -> "Case":
        """The case with other lengths."""
        lengths = setup.duration, setup.warmup, setup.overtime
        return replace(self, setup=setup, fingerprint=digest(self.fingerprint, lengths))


@dataclass(frozen=True)
class Scenario:
    name: str
    """Any text, so not safe as a path."""
    description: str
    seed: int
    seed_was_drawn: bool
    """Whether the scenario gave none."""
    replications: int
    precision: float | None
    max_replications: int
    trace: frozenset[str]
    overlay: tuple[str, ...]
    swept: tuple[str, ...]
    cases: tuple[Case, ...]
    """By sweep point, and within one by protocol."""
    notices: tuple[str, ...]
    """What the user should know, although it is no error."""
    resolved_yaml: str
    """With defaults and the seed filled in. From the scenario's folder, it loads to the same cases."""


def bundled_scenarios() -> dict[str, Path]:
    return {file.stem: file for file in sorted(bundled.SCENARIOS.glob("*.yaml"))}


def load(
    source: str | Path | Mapping[str, Any],
    overrides: Sequence[str] | Mapping[str, Any] = (),
    *,
    fallback_seed: int | None = None,
) -> Scenario:
    """Read a file, a bundled scenario or a dict. Raises InputError with the place and the cause.

    A scenario without a seed gets `fallback_seed`, or else a random one.
    """
    document, default_name, folder = _open(source)
    reader = _Reader(folder)
    with document.blamed():
        refuse_unknown("key", document.data, ScenarioKeys.model_fields)
    document = edits.overridden(document, overrides, reader.notices.append)
    with document.blamed():
        protocols.refuse_shared_labels(document)
        axes = edits.axes(document)
        study = StudyKeys.among(document.data)
        kinds = reader.classes(document)
    seed_was_drawn = document.data.get("seed") is None and all(axis.key != "seed" for axis in axes)
    if seed_was_drawn:
        seed = secrets.randbelow(10**9) if fallback_seed is None else fallback_seed
        document = document.edited(("seed",), from_python(seed, "fallback_seed"))

    cases: list[Case] = []
    defaults = None
    for at_point, values in edits.grid(document, axes):
        with at_point.blamed(_sweep_note(axes, values)):
            keys = ScenarioKeys.read(at_point.data | {"sweep": None})
            new = reader.cases(keys, kinds, axes, values)
        cases += new
        defaults = common(defaults, defaults_of(keys, [case.protocol for case in new]))
    with document.blamed():
        _refuse_repeated_points(cases)

    name = study.name or default_name
    return Scenario(
        name=name,
        description=study.description,
        seed=cases[0].setup.seed,
        seed_was_drawn=seed_was_drawn,
        replications=study.replications,
        precision=study.precision,
        max_replications=study.max_replications,
        trace=frozenset(study.trace),
        overlay=tuple(dict.fromkeys(study.overlay)),
        swept=tuple(axis.key for axis in axes),
        cases=tuple(cases),
        notices=tuple(dict.fromkeys(reader.notices)),
        resolved_yaml=resolved_yaml(document.data | {"name": name}, defaults or {}, axes),
    )


class _Reader:
    """Reads each file that a scenario names once, however many sweep points use it."""

    def __init__(self, folder: Path) -> None:
        self.notices: list[str] = []
        self._folder = folder
        self._trace = cache(self._read_trace)
        self._option_file = cache(self._read_option_file)

    def classes(self, document: Document) -> list[type[Protocol]]:
        kinds = []
        for index, entry in enumerate(document.data["protocols"]):
            with under("protocols", index):
                kinds.append(protocols.class_of(entry, self._folder))
        return kinds

    def cases(
        self,
        keys: ScenarioKeys,
        kinds: Sequence[type[Protocol]],
        axes: Sequence[edits.Axis],
        values: Sequence[Document],
    ) -> list[Case]:
        """Those of one sweep point."""
        setup, scale = keys.setup(self._trace, self.notices.append), keys.scale()
        specs = []
        for index, (entry, kind) in enumerate(zip(keys.protocols, kinds, strict=True)):
            with under("protocols", index):
                specs.append(protocols.read_entry(entry, kind, setup, scale, self._option_file))
        point = {
            axis.key: _table_cell(_validated(axis.path, keys, specs), written.data)
            for axis, written in zip(axes, values, strict=True)
        }
        written = {
            axis.key: (axis.amounts[0][axis.values.index(value)], axis.amounts[1])
            for axis, value in zip(axes, values, strict=True)
            if axis.amounts
        }
        network = digest(__version__, setup)
        shared = keys.warmup == "auto", keys.placement is not None, written
        return [
            Case(entry["label"], dict(point), setup, spec, digest(network, spec.fingerprint), *shared)
            for entry, spec in zip(keys.protocols, specs, strict=True)
        ]

    def _read_trace(
        self, name: str, time: str | None, terminal: str | None, slot_seconds: float
    ) -> ArrivalTrace:
        return read_trace(resolve(name, self._folder), time, terminal, slot_seconds)

    def _read_option_file(self, name: Path) -> OptionFile:
        file = resolve(name, self._folder)
        return OptionFile(file, read_bytes(file, _MAX_OPTION_FILE))


def _open(source: str | Path | Mapping[str, Any]) -> tuple[Document, str, Path]:
    """The document, its default name, and the folder that its paths start from."""
    if isinstance(source, Mapping):
        return from_python(source, "scenario"), "scenario", Path()
    file = Path(source)
    folder = file.parent
    try:
        if str(source) == file.stem and not file.is_file():
            names = bundled_scenarios()
            if name := match(source, names):
                file = names[name]
            elif not file.exists():
                raise ValueError(f"no such file, and {unknown('bundled scenario', str(source), names)}")
        text = read_text(file, MEGABYTE)
    except (ValueError, OSError) as error:
        raise InputError(str(error)) from None
    document = yaml_text.parse(text, lambda line: f"{file}:{line}")
    if not isinstance(document.data, dict):
        found = "the file is empty" if document.data is None else f"found {quoted(document.data)}"
        raise InputError(f"{document.place(())}: expected keys such as `terminals: 5`, but {found}")
    return document, file.stem, folder


def _sweep_note(axes: Sequence[edits.Axis], values: Sequence[Document]) -> str:
    point = ", ".join(f"{axis.key} = {quoted(value.data)}" for axis, value in zip(axes, values, strict=True))
    return f" (at the sweep point {point})" if point else ""


def _validated(path: KeyPath, keys: ScenarioKeys, specs: Sequence[ProtocolSpec]) -> object:
    if path[0] == "protocols":
        return specs[int(path[1])].options.get(str(path[2]))
    return reduce(getattr, map(str, path), keys)


def _table_cell(validated: object, written: object) -> Scalar:
    value = validated if isinstance(validated, Scalar) else written
    if isinstance(value, Scalar):
        return value
    return "none" if value is None else yaml_text.dump(value, inline=True)


def _refuse_repeated_points(cases: Sequence[Case]) -> None:
    seen = set()
    for case in cases:
        row = (case.label, *case.point.values())
        if row in seen:
            raise Problem(f"has the point {case.point} twice", "sweep")
        seen.add(row)
