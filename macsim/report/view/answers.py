"""The answers of `tune` and `find`, as sentences."""

import math
from collections import Counter
from collections.abc import Mapping
from itertools import groupby
from typing import Any, NamedTuple

from macsim.report.keys import Key
from macsim.report.view.cases import CaseView, StudyView
from macsim.report.view.metrics import metric_of, unit_of_column
from macsim.report.wording import listed, sentences, unit_after_number, word

_MOST = 40
_MOST_OF_TUNE = 4  # sentences on a sweep


class _Contest(NamedTuple):
    """That of the rivals at one sweep point."""

    first: str
    second: str
    is_clear: bool
    """Whether chance does not explain the lead."""
    droppers: list[str]
    """Those of the two that may owe a short delay to dropped packets."""


def answers(study: StudyView) -> list[str]:
    """One for each protocol and sweep point that was searched. Before tuned rivals, it says who wins.

    A long sweep of `tune` gets a tally in their place, since the tables have its values.
    """
    searched = [case for case in study.cases if case.found or case.tuned]
    points = [list(cases) for _, cases in groupby(searched, lambda case: case.point)]
    if (
        points[1:]
        and len(points) + len(searched) > _MOST_OF_TUNE
        and not any(case.found for case in searched)
    ):
        return [_tally(study, [cases[0] for cases in points])]
    said = []
    for cases in points[:_MOST]:
        said += [*_winner(study, cases[0]), *(_answer(study, case) for case in cases)]
    return said[:_MOST] + ["The other answers are in summary.csv."] * (max(len(said), len(points)) > _MOST)


def chosen(study: StudyView, case: CaseView) -> str:
    """The values that its reported runs had, in words."""
    limit = []
    if found := case.found:
        written, key = found["written"], study.keys[found["key"]].without(case.label)
        value = written["between"][not found["largest"]] if written["value"] is None else written["value"]
        limit = [key.setting(word(value) + found["written_unit"] if found["written_unit"] else value)]
    return ", ".join([*limit, *_settings(study, case)])


def _settings(study: StudyView, case: CaseView) -> list[str]:
    tuned = case.tuned.get("written", {})
    # A switch's usual "with skip" would not fit after "comes with".
    said = {key: ("off", "on")[value] if isinstance(value, bool) else value for key, value in tuned.items()}
    return [study.keys[key].without(case.label).setting(value) for key, value in said.items()]


def _contest(study: StudyView, case: CaseView) -> _Contest | None:
    """None where one of the two leaders is unsettled, since its figure may mislead."""
    rivals = [one for one in study.cases if one.point == case.point]
    if any(one.found for one in rivals):
        return None
    tuned, name = case.tuned, case.tuned["metric"]
    rivals = [study.part_of(one, group_of(tuned)) for one in rivals]
    metric, sign = metric_of(study, name), 1 if tuned["minimizes"] else -1
    known = (one for one in rivals if not math.isnan(one.cell(name)))
    leaders = sorted(known, key=lambda one: sign * one.cell(name))[:2]
    if len(leaders) < 2 or any(one.verdict for one in leaders):
        return None
    first, second = (one.label for one in leaders)
    if group_of(tuned):  # `compare` pairs the runs of whole networks only
        gap = leaders[0].cell(name) - leaders[1].cell(name)
        half_width = math.hypot(*(one.cell(f"{name}_ci") for one in leaders))
    else:
        gaps = study.results.compare(first, second, name).assign(protocol=first)
        gap, half_width = study.rows(gaps, leaders[0])[["difference", "difference_ci"]].iloc[0]
    droppers = [one.label for one in leaders if metric.is_delay and one.drops_far_more]
    return _Contest(first, second, abs(gap) > half_width, droppers)


def _winner(study: StudyView, case: CaseView) -> list[str]:
    if not (contest := _contest(study, case)):
        return []
    if contest.droppers:
        return [
            f"No winner is named, since {listed(contest.droppers)} may owe a short delay to dropped packets."
        ]
    where = f" at {study.keys.describe(case.point)}" if case.point else ""
    doubt = "" if contest.is_clear else f", but its lead over {contest.second} may be chance"
    return [f"After tuning, {contest.first} has the {_aim(study, case.tuned)}{where}{doubt}."]


def _tally(study: StudyView, cases: list[CaseView]) -> str:
    """`cases` are one of each sweep point."""
    aim = _aim(study, cases[0].tuned)
    fair = [one for case in cases if (one := _contest(study, case)) and not one.droppers]
    if not fair:
        return f"Each of the {len(cases)} points was tuned for the {aim}. The summary has the values."
    wins = Counter(one.first for one in fair if one.is_clear).most_common()
    close, unfair = sum(not one.is_clear for one in fair), len(cases) - len(fair)
    shares = [f"{label} has the {aim} at {count} of {len(cases)} points" for label, count in wins[:1]]
    shares += [f"{label} at {count}" for label, count in wins[1:]]
    return sentences(
        f"After tuning, {listed(shares or [f'no protocol clearly has the {aim}'])}.",
        close > 0 and f"At {close}, the lead may be chance.",
        unfair > 0 and f"At {unfair}, a leader is unsettled or drops far more, so none is named.",
    )


def _aim(study: StudyView, tuned: Mapping[str, Any]) -> str:
    return f"{'lowest' if tuned['minimizes'] else 'highest'} {_measure(study, tuned)}"


def _measure(study: StudyView, measure: Mapping[str, Any]) -> str:
    """A metric in words, with its group if it has one."""
    return Key(metric_of(study, measure["metric"]).words, owner=group_of(measure)).name


def group_of(measure: Mapping[str, Any]) -> str:
    return str(measure["name"].removesuffix(measure["metric"]).removesuffix("."))


def _condition(study: StudyView, condition: Mapping[str, Any]) -> str:
    sign, bound = condition["text"].removeprefix(condition["name"]).split(maxsplit=1)
    unit = unit_of_column(study, condition["metric"]) if bound[-1].isdigit() else ""
    sign = {"<=": "≤", ">=": "≥"}.get(sign, sign)
    return f"{_measure(study, condition)} {sign} {bound} {unit}".strip()


def _answer(study: StudyView, case: CaseView) -> str:
    point = study.keys.describe({key: value for key, value in case.point.items() if key != "find.where"})
    who = f"{case.label} at {point}" if point else case.label
    return f"{who}: " + sentences(
        bool(case.found) and _limit(study, case), bool(case.tuned) and _best(study, case)
    )


def _limit(study: StudyView, case: CaseView) -> str:
    found, written = case.found, case.found["written"]
    name = study.keys[found["key"]].without(case.label)
    value, low, high, first, last = (
        None
        if at is None
        else word(at) + (found["written_unit"] or f" {unit_after_number(name.unit)}".rstrip())
        for at in (written["value"], written["low"], written["high"], *written["between"])
    )
    key, conditions = name.phrase, listed(_condition(study, one) for one in found["conditions"])
    hold = "hold" if found["conditions"][1:] else "holds"
    largest = found["largest"]
    inner, outer = (low, high) if largest else (high, low)
    easy, hard, beyond = (first, last, "higher") if largest else (last, first, "lower")
    void = "most runs are overloaded, strand packets or give no figure"
    if value is None:
        return sentences(
            f"{conditions} {hold} nowhere for the {key} from {first} to {last}.",
            found["ends_in_void"] and f"At {easy}, {void}.",
            f"The figures below are for {easy}.",
        )
    if outer is None and inner == hard:
        if found["is_one_sided"]:
            return (
                f"{conditions} {hold} everywhere for the {key} from {first} to {last}. Any limit is {beyond}."
            )
        other = "smallest" if largest else "largest"
        return f"{conditions} {hold} at {hard}, but not everywhere. Did you mean `{other}`?"
    if low == high and low:
        sure = "with 95% confidence"
    else:
        sure = f"95% range: {low or f'under {first}'} to {high or f'over {last}'}"
    return sentences(
        f"the {'largest' if largest else 'smallest'} {key} with {conditions} is {value} ({sure}).",
        not found["is_one_sided"] and f"That fails at some {'lower' if largest else 'higher'} values too.",
        found["ends_in_void"] and f"Beyond it, {void}.",
    )


def _best(study: StudyView, case: CaseView) -> str:
    tuned = case.tuned
    settings = listed(_settings(study, case))
    if tuned["flaw"]:
        start = "No" if case.found else "no"
        if tuned["flaw"] == "no value":
            missing = f"{start} candidate gave a value of {_measure(study, tuned)}."
            return f"{missing} The figures below are for {settings}."
        return f"{start} candidate is fit to win on {_measure(study, tuned)}. The least bad has {settings}."
    metric, part, figure = metric_of(study, tuned["metric"]), study.part_of(case, group_of(tuned)), ""
    if not math.isnan(metric.mean(study, part)):
        figure = f": {metric.text(study, part)} {unit_after_number(metric.unit(study))}".rstrip()
    elif tuned["metric"].startswith("lifetime"):
        figure = ": batteries never run out"
    return f"{'There, ' * bool(case.found)}the {_aim(study, tuned)} comes with {settings}{figure}."
