"""What a reader must know before trusting a study's figures, for the terminal and the report alike."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

Listed = Mapping[str, Any]
"""A case, as the manifest lists it."""

FLAGS = {
    "overloaded": "overloaded",
    "transient": "unsettled",
    "stranded": "strands packets",
    "uncleared": "not cleared",
}
"""How each verdict is marked beside a figure."""

_MOST_NAMED = 8


def notices(cases: Sequence[Listed]) -> Iterator[str]:
    for verdict, flag in FLAGS.items():
        if flagged := [case for case in cases if case["verdict"] == verdict]:
            where = f" at {len(flagged)} of {len(cases)} points" if len(cases) > 1 else ""
            yield f"{flag.capitalize()}{where} ({named(flagged)}): {_advice(verdict, flagged)}"
    if any(case.get("layout") == "drawn" for case in cases):
        yield (
            "All replications share one random layout, so the intervals hold for that layout only. "
            "Set `topology.redraw: true` to draw a new one for each."
        )


def named(cases: Sequence[Listed]) -> str:
    labels = list(dict.fromkeys(case["label"] for case in cases))
    return ", ".join(labels[:_MOST_NAMED]) + (", …" if len(labels) > _MOST_NAMED else "")


def _advice(verdict: str, cases: Sequence[Listed]) -> str:
    if verdict == "overloaded":
        return (
            "packets arrive faster than they leave, so the delay has no mean. "
            "Lower the load or set `queue_limit`."
        )
    if verdict == "uncleared":
        return "the run ended before the last packet had left. Raise `duration`."
    can_warm_up = any(not case.get("auto_warmup") and case["traffic"] != "trace" for case in cases)
    cure = "Set `warmup: auto`, or raise `warmup` and `duration`." if can_warm_up else "Raise `duration`."
    if verdict == "transient":
        return f"the figures would still change in a longer run. {cure}"
    return f"`delay_mean` leaves out packets that are still waiting, which `delay_little` counts. {cure}"
