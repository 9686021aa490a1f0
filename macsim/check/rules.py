"""The rules that every plug-in must keep, each tried on a small network."""

import linecache
import math
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from inspect import unwrap
from typing import Any

from pydantic import BaseModel

from macsim.check.lint import unyielded_wait
from macsim.errors import InputError
from macsim.network.air.faults import Faults
from macsim.network.records.result import RunResult
from macsim.network.stations.source import Traffic
from macsim.network.traffic import Poisson
from macsim.protocols.base import Protocol
from macsim.scenario import Case, load
from macsim.scenario.keys.top_level import ScenarioKeys
from macsim.scenario.plugins.spec import option_names
from macsim.scenario.reading.spelling import choose
from macsim.study.running.blame import Place, ProtocolCode
from macsim.study.running.run import Failure, Run, simulate

_SLOTS_PER_PATIENCE = 50  # so that a loop which waits a tick at a time is caught too
_LEAD_UP = 30  # the slots that are told before something goes wrong
_ONE_RESULT = "gives one result for one seed"
_UNSEEDED = re.compile(r"(?<![\w.])(random|np\.random|numpy\.random|secrets|time|uuid)\.\w+\(")

_WIFI = {"standard": "802.11a", "data_rate": "54 Mbps"}

Judge = Callable[[Run, RunResult], Failure | None]


@dataclass(frozen=True)
class Verdict:
    rule: str
    failure: Failure | None = None
    refusal: str | None = None
    """Why the protocol declined the rule's network, if it did."""
    tally: str | None = None
    """How many packets got through, since most rules set no bar."""
    warning: str | None = None
    """What looks wrong, though it breaks no rule."""
    run: Run | None = None
    """The one in which the failure or the warning shows."""
    trouble: tuple[float, float | None] = 0, None
    """The slots of that run from which, and perhaps up to which, it is worth telling."""

    @property
    def is_unrepeatable(self) -> bool:
        return bool(self.failure and self.rule == _ONE_RESULT)


def check(kind: type[BaseModel], options: Sequence[str] = ()) -> Iterator[Verdict]:
    """Try the rules in turn, as far as the first that is broken. `options` are as in "window=8"."""
    rules = _rules_of(kind)
    cases = {rule: _case(kind, options, network) for rule, (network, _) in rules.items()}
    refusals = [case for case in cases.values() if isinstance(case, str)]
    if len(refusals) == len(cases):
        raise InputError(
            f"{kind.__name__} cannot be checked: {refusals[0]}. Give an option with --set NAME=VALUE."
        )
    first: tuple[Run, RunResult] | None = None
    for rule, (_, judge) in rules.items():
        case = cases[rule]
        if (
            judge is _independence
            and not isinstance(case, str)
            and "led_by_receiver" in case.protocol.declares
        ):
            case = "what its receiver announces is taken on trust"
        if isinstance(case, str):
            yield Verdict(rule, refusal=case)
            continue
        run = Run(case, 0)
        result = _missing_yield(run) or _simulate(run)
        if judge in (_delivery, _emission):
            run, result = _with_time_enough(run, result, judge)
        if isinstance(result, Failure):
            yield Verdict(rule, result, run=run, trouble=_trouble(run, result))
            return
        generated, delivered, *_ = _counts(result)
        imbalance = _balance(run, result)
        failure = imbalance or judge(run, result)
        first = first or (run, result)
        if (
            judge is _repetition
        ):  # what the very first run left behind may have changed all the later ones alike
            failure = failure or _repetition(*first)
        warning = _doubt(result) if issubclass(kind, Protocol) else next(iter(result.mistakes), None)
        if judge is _independence and failure and not imbalance:
            run = _apart(run)
        tally = f"{delivered} of {generated} packets delivered"
        yield Verdict(rule, failure, None, tally, warning, run, _trouble(run, failure or result))
        if failure:
            return


def verdict_on(kind: type[BaseModel], options: Sequence[str], rule: str | None) -> Verdict:
    """That on one rule, or else the first failure or warning, or else the last. It has a `run`.

    The rules before it are tried too, since a plug-in may keep something from one run to the next.
    """
    try:
        rule = rule and choose("rule", rule, _rules_of(kind))
    except ValueError as error:
        raise InputError(f"--rule: {error}") from None
    tried = []
    for verdict in check(kind, options):
        if verdict.rule == rule and verdict.refusal:
            raise InputError(f"{kind.__name__} is not tried on this rule: {verdict.refusal}.")
        if verdict.rule == rule or (rule is None and (verdict.failure or verdict.warning)):
            return verdict
        if verdict.failure:
            raise InputError(
                f"{kind.__name__} fails before that, at the rule `{verdict.rule}`. Leave out --rule."
            )
        tried += [verdict] if verdict.run else []
    return tried[-1]


def _rules_of(kind: type[BaseModel]) -> dict[str, tuple[dict[str, Any], Judge]]:
    return (
        _RULES if issubclass(kind, Protocol) else _OF_TRAFFIC if issubclass(kind, Traffic) else _OF_RECEPTION
    )


def _case(kind: type[BaseModel], options: Sequence[str], network: dict[str, Any]) -> Case | str:
    """Or why the plug-in declines this network."""
    scenario = {"terminals": 5, "duration": 3000, "seed": 1, "protocols": ["slotted-aloha"], **network}
    if issubclass(kind, Protocol):
        owner = kind.__name__
        scenario["protocols"] = [{"name": kind, "label": owner}]
        if kind.works_with == ("down",):  # it may do nothing else
            scenario["traffic"] = network["traffic"] | {"direction": "down"}
    else:
        owner = "traffic" if issubclass(kind, Traffic) else "reception"
        scenario |= {owner: {"model": kind}} | ({} if "phy" in network else {"slot": "1 ms"})
    of_network = ScenarioKeys.model_fields.keys() - option_names(kind).keys()
    overrides = [
        one if re.split("[.=]", one)[0].strip() in of_network else f"{owner}.{one}" for one in options
    ]
    with suppress(InputError):
        return load(scenario, overrides).cases[0]
    scenario |= {"phy": _WIFI, "slot": None}  # perhaps it needs a radio's timings
    try:
        return load(scenario, overrides).cases[0]
    except InputError as error:
        return str(error).removeprefix("scenario: ").rstrip(".")


def _with_time_enough(run: Run, result: RunResult | Failure, judge: Judge) -> tuple[Run, RunResult | Failure]:
    """A plug-in may only be slow, so it gets as many packets again over a longer time."""
    for _ in range(2 if judge is _delivery else 5):
        if isinstance(result, Failure) or not judge(run, result):
            break
        setup, [group] = run.case.setup, run.case.setup.groups
        calmer = replace(group, traffic=Poisson((group.traffic.steady_rate(group.terminals) or 0) / 10))
        run = Run(replace(run.case, setup=replace(setup, duration=10 * setup.duration, groups=(calmer,))), 0)
        result = _simulate(run)
    return run, result


def _simulate(run: Run) -> RunResult | Failure:
    return simulate(run, {}, stride=run.case.setup.timing.ticks(_SLOTS_PER_PATIENCE))


def _start_of(run: Run) -> Place:
    """Where the method that is being checked begins."""
    for spec in filter(None, (run.case.reception, *run.case.traffic)):
        built = type(spec.build())
        code = unwrap(getattr(built, "decodes", None) or built.run).__code__
        return Place(spec.source_file or code.co_filename, code.co_firstlineno)
    return ProtocolCode([run.case.protocol.build()], [run.case.protocol.source_file]).start


def _missing_yield(run: Run) -> Failure | None:
    place = unyielded_wait(_start_of(run))
    return Failure("this call waits for nothing without a `yield` before it", place) if place else None


def _counts(result: RunResult) -> list[int]:
    return [int(result.metrics[name] or 0) for name in ("generated", "delivered", "dropped", "pending")]


def _balance(run: Run, result: RunResult) -> Failure | None:
    generated, delivered, dropped, pending = _counts(result)
    if generated == delivered + dropped + pending:
        return None
    cause = (
        f"{generated} packets arrived, but {delivered} were delivered, {dropped} dropped and {pending} left. "
        "Only read `terminal.queue`; `terminal.drop` gives a packet up"
    )
    return Failure(cause, _search(run, re.compile(r"queue\.(pop|remove|clear|append)|del .*queue")))


def _doubt(result: RunResult) -> str | None:
    if result.mistakes:
        return result.mistakes[0]
    generated, delivered, _, pending = _counts(result)
    lately = result.timeseries["throughput"][len(result.timeseries["throughput"]) // 2 :]
    if (generated and not delivered) or (pending and not any(lately)):
        return "it stops delivering. Its terminals may jam each other, or it may only be very slow"
    return None


def _trouble(run: Run, outcome: RunResult | Failure) -> tuple[float, float | None]:
    """What leads up to a failure or a mistake, or else what follows the last delivery."""
    slot = outcome.slot if isinstance(outcome, Failure) else outcome.first_mistake_at
    if slot is not None:
        is_stall = isinstance(outcome, Failure) and outcome.stalled  # which is noticed some slots late
        return max(0, math.floor(slot) - _LEAD_UP - _SLOTS_PER_PATIENCE * is_stall), math.floor(slot) + 1
    if isinstance(outcome, Failure) or not _doubt(outcome):
        return 0, None
    bins = outcome.timeseries["throughput"]
    last = max((number for number, throughput in enumerate(bins) if throughput), default=0)
    return math.floor(run.case.setup.duration * last / len(bins)), None


def _survival(run: Run, result: RunResult) -> None:
    """Getting to the end is enough."""


def _delivery(run: Run, result: RunResult) -> Failure | None:
    generated, delivered, *_ = _counts(result)
    if 2 * delivered >= generated:
        return None
    cause = (
        f"it delivered {delivered} of {generated} packets on a nearly idle channel. "
        "`run` must go on for ever, and send each packet that it gets"
    )
    return Failure(cause, _start_of(run))


def _decoding(run: Run, result: RunResult) -> Failure | None:
    cause = "it decoded no frame, not even a strong one that was alone. `decodes` must return True or False"
    return None if _counts(result)[1] else Failure(cause, _start_of(run))


def _emission(run: Run, result: RunResult) -> Failure | None:
    cause = f"it brought no packet in {run.case.setup.duration:,.0f} slots. `run` must call `source.emit`"
    return None if _counts(result)[0] else Failure(cause, _start_of(run))


def _repetition(run: Run, result: RunResult) -> Failure | None:
    again = _simulate(run)
    if isinstance(again, Failure):
        return again
    if repr(again) == repr(result):  # as text, since a counter may be NaN
        return None
    owner = "listener" if run.case.reception else "source" if any(run.case.traffic) else "terminal"
    cause = (
        f"two runs with one seed differ. Draw only from `{owner}.random`, and keep no state in the class or "
        f"the module{', but in `listener.state`' * (owner == 'listener')}"
    )
    return Failure(cause, _search(run, _UNSEEDED))


def _apart(run: Run) -> Run:
    """With a copy of the cell for each terminal, only what all of them hear can keep them in step."""
    return Run(replace(run.case, setup=replace(run.case.setup, faults=Faults(per_terminal=True))), 0)


def _independence(run: Run, result: RunResult) -> Failure | None:
    apart = _simulate(_apart(run))
    if isinstance(apart, Failure):
        return apart
    shared, alone = _counts(result)[1], _counts(apart)[1]
    if alone >= 0.7 * shared - 3 * math.sqrt(shared):
        return None
    cause = (
        f"it delivers {shared} packets, but only {alone} once each terminal has its own copy of the cell, "
        "so terminals talk through `cell.state` or the gate. If the receiver tells them that, "
        "set `led_by_receiver = True`"
    )
    return Failure(cause, _search(run, re.compile(r"cell\.state")))


def _search(run: Run, pattern: re.Pattern[str]) -> Place:
    """The first line of the protocol that has the usual cause of a fault, or else the start of `run`."""
    start = _start_of(run)
    lines = linecache.getlines(start.file)
    classes = [0, *(number for number, line in enumerate(lines, 1) if line.startswith("class "))]
    for number, line in enumerate(lines, 1):
        is_own = bisect_right(classes, number) == bisect_right(classes, start.line)
        if is_own and pattern.search(line.partition("#")[0]):
            return Place(start.file, number)
    return start


def _poisson(rate: float, **keys: Any) -> dict[str, Any]:
    return {"traffic": {"model": "poisson", "rate": rate}, **keys}


_RULES: dict[str, tuple[dict[str, Any], Judge]] = {
    "gets packets through": (_poisson(0.005, duration=10_000), _delivery),
    "works alone": (_poisson(0.005, duration=10_000, terminals=1), _delivery),
    "survives silence": (_poisson(0), _survival),
    "survives a crowd": ({"terminals": 30, "traffic": {"model": "batch", "size": 30}}, _survival),
    "survives overload": (_poisson(1), _survival),
    "survives full queues": (_poisson(1, queue_limit=2), _survival),
    "survives saturation": ({"traffic": {"model": "saturated"}}, _survival),
    "acts only on what it hears": (_poisson(0.25), _independence),
    _ONE_RESULT: (_poisson(0.15), _repetition),
}
_PLACED = {
    "topology": {"radius": 30},
    "channel": {"path_loss": {"loss": 40, "exponent": 3}, "fading": "rayleigh"},
    "radio": {"power": 14, "noise": -100},
}
_OF_RECEPTION: dict[str, tuple[dict[str, Any], Judge]] = {
    "decodes frames": (_poisson(0.05, phy=_WIFI, **_PLACED), _decoding),
    "survives a crowd": ({"terminals": 30, "traffic": "batch", "protocols": ["pure-aloha"]}, _survival),
    "survives replies": (_poisson(0.2, phy=_WIFI, protocols=[{"name": "dcf", "rts_cts": True}]), _survival),
    _ONE_RESULT: (_poisson(0.15, phy=_WIFI, **_PLACED), _repetition),
}
_OF_TRAFFIC: dict[str, tuple[dict[str, Any], Judge]] = {
    "brings packets": ({}, _emission),
    "works with one terminal": ({"terminals": 1}, _survival),
    "survives lost packets": (
        {"queue_limit": 1, "protocols": [{"name": "slotted-aloha", "retry_limit": 0}]},
        _survival,
    ),
    _ONE_RESULT: ({}, _repetition),
}
