"""An excerpt of the channel trace, with a row for each terminal and each receiver."""

from collections.abc import Mapping
from itertools import combinations, islice

from macsim.report.drawing import scales
from macsim.report.drawing.grid import LegendEntry, PanelGrid, Plot, add_boxes, text_width
from macsim.report.drawing.style import COLLISION, DATA, FINISH, RESERVATION, Use
from macsim.report.view.cases import StudyView, distinct
from macsim.report.view.excerpt import ChannelRow, Excerpt, excerpts
from macsim.report.wording import amount, listed, plain, sentences, span

_MOST_TIMELINES = 6
_MOST_TERMINALS, _MOST_RECEIVERS = 12, 4
_MOST_LETTERED = 250
_BRIEF = 0.005  # of the stretch: with less overlap, frames seem only to touch
_SIZE = 8  # of the lettering, in points

_KINDS = {
    "request": Use("request", RESERVATION.colour),
    "rts": Use("RTS", "#ffaabb"),
    "cts": Use("CTS", "#aaaa00"),
    "data": DATA,
    "ack": Use("ACK", "#99ddff"),
    "finish": FINISH,
    "control": Use("control", "#cc99dd"),
}
_OUTCOMES = {
    "collided": Use("collided", COLLISION.colour, COLLISION.ink),
    "recovered": Use("collided, then recovered", "#44aa99"),
    "lost": Use("lost", "#444444", ink="white"),
    "0": Use("heard 0", "white"),
    "1": Use("heard 1", "#dddddd"),
    "e": Use("heard e", "#f2b9a5"),
}
_SPELLINGS = {
    "request": ("request", "req", "R"),
    "finish": ("finish", "fin", "F"),
    "data": ("data", "D"),
    "control": ("control", "ctl", "C"),
}
_EXPLANATIONS = {
    "request": "Requests that collide split up, until each is alone in a slot and wins a turn.",
    "finish": "Winners send in the order in which they won, and each hands over with a finish signal.",
    "rts": "An RTS asks for the channel, and the receiver's answer silences the others.",
    "ack": "An ACK confirms the data; without one, the sender backs off and tries again.",
    "control": "A control frame is one of the protocol's own that carries no packet.",
    "feedback": "The receiver tells all what it heard: 0 for nobody, 1 for one sender, e for a collision.",
}
_OVERLAP: LegendEntry = ("brief overlap", {"color": "#ee0000", "marker": "D", "markersize": 2.5})

_Box = tuple[float, float, int]
"""A start, an end and a row."""


def timeline_plots(study: StudyView) -> list[Plot]:
    """One for each of the first protocols, if the channel was traced."""
    if "channel" not in study.manifest["trace"]:
        return []
    found = excerpts(study, study.labels[:_MOST_TIMELINES])
    names = ["timeline", *(f"timeline-{number}" for number in range(2, len(found) + 1))]
    return [_timeline(study, excerpt, name) for excerpt, name in zip(found, names, strict=False)]


def _timeline(study: StudyView, excerpt: Excerpt, name: str) -> Plot:
    lanes = _lanes(excerpt)
    names = distinct(lanes.values())
    slot = study.slot_length(excerpt.case)
    unit_name, factor = study.fitting(study.time_unit, [slot * (excerpt.end - excerpt.start)])
    unit = slot * factor
    # Keyed by place, since terminals that share a row would draw the same box many times.
    boxes = {
        (row.start * unit, row.end * unit, names.index(lanes[_sender(row)])): row
        for row in excerpt.rows
        if _sender(row) in lanes
    }
    present = {_use(row) for row in boxes.values()}
    uses = [use for use in (*_KINDS.values(), *_OUTCOMES.values()) if use in present]
    overlaps = _brief_overlaps(boxes, _BRIEF * (excerpt.end - excerpt.start) * unit)
    legend = [*((use.name, use.patch()) for use in uses), *[_OVERLAP] * bool(overlaps)]
    grid = PanelGrid([""], legend, f"Time ({unit_name})", rows=names, row_height=0.27, wide=True)
    [axes] = grid.panels
    for use in uses:
        add_boxes(axes, (box for box, row in boxes.items() if _use(row) is use), use)
    margin = 0.008 * (excerpt.end - excerpt.start)
    low, high = (excerpt.start - margin) * unit, (excerpt.end + margin) * unit
    scales.linear(axes, "x", low, high, whole=not study.in_ms)
    axes.grid(axis="y")
    axes.spines["left"].set_visible(False)
    for (start, end, lane), row in islice(boxes.items(), _MOST_LETTERED):
        start, end = max(start, low), min(end, high)
        if text := _lettering(row, room=(end - start) / (high - low) * grid.panel_width):
            ink = _use(row).ink
            axes.text((start + end) / 2, lane, text, size=_SIZE, color=ink, ha="center", va="center_baseline")
    for (_, _, lane), (start, _, other) in overlaps:
        axes.plot([start, start], [min(lane, other) - 0.45, max(lane, other) + 0.45], **_OVERLAP[1])
    ticks_in_slot = excerpt.case.timing["slot"]
    ticks = [round((boxes[one].end - boxes[later].start) * ticks_in_slot) for one, later in overlaps]
    caption = sentences(
        _caption(study, excerpt),
        bool(ticks)
        and "A red line joins frames that overlap too briefly to see: by "
        f"{span(ticks, lambda count: amount(count, 'ticks'))}, where a slot has {ticks_in_slot:,}.",
    )
    return Plot(name, f"Timeline of {plain(excerpt.case.label)}", caption, grid.figure)


def _brief_overlaps(boxes: Mapping[_Box, ChannelRow], briefer_than: float) -> list[tuple[_Box, _Box]]:
    """The pairs of frames that collided although they seem only to touch, each with the earlier first."""
    collided = sorted(box for box, row in boxes.items() if row.outcome == "collided")[:_MOST_LETTERED]
    return [(one, later) for one, later in combinations(collided, 2) if 0 < one[1] - later[0] < briefer_than]


def _use(row: ChannelRow) -> Use:
    return _OUTCOMES.get(row.outcome) or _KINDS[row.kind]


def _sender(row: ChannelRow) -> tuple[str, int]:
    return ("receiver", row.receiver) if row.is_from_receiver else ("terminal", row.terminal)


def _lanes(excerpt: Excerpt) -> dict[tuple[str, int], str]:
    """The name of each sender's row. A small network shows its silent terminals too."""
    frames = [row for row in excerpt.rows if row.kind != "feedback" and row.terminal >= 0]
    everyone = range(excerpt.case.terminals if excerpt.case.terminals <= _MOST_TERMINALS // 2 else 0)
    episode = excerpt.episode
    terminals = distinct([*episode.served, *(frame.terminal for frame in frames), *everyone])
    lanes = {
        ("terminal", terminal): f"terminal {terminal}" for terminal in sorted(terminals[:_MOST_TERMINALS])
    }
    others = terminals[_MOST_TERMINALS:]
    lanes |= {("terminal", terminal): f"{len(others)} more" for terminal in others}
    receivers = distinct(row.receiver for row in (*episode.frames, *excerpt.rows))[:_MOST_RECEIVERS]
    return lanes | {("receiver", receiver): f"receiver {receiver}" for receiver in sorted(receivers)}


def _lettering(row: ChannelRow, room: float) -> str:
    """The longest name of a box that fits in so many inches."""
    short = row.outcome if row.kind == "feedback" else row.kind.upper()
    spellings = _SPELLINGS.get(row.kind, (short,))
    return next((text for text in spellings if text_width(text, _SIZE) + 0.02 <= room), "")


def _caption(study: StudyView, excerpt: Excerpt) -> str:
    episode, kinds = excerpt.episode, {row.kind for row in excerpt.rows}
    if "feedback" not in kinds:  # without it, requests cannot split
        kinds.discard("request")
    if episode.complete:
        order = ", ".join(map(str, episode.served))
        gist = (
            f"Terminals {listed(sorted(episode.contenders))} contend, and get through in the order {order}."
        )
    elif episode.collided:
        gist = "Frames collide, and not every sender gets its turn in this stretch."
    else:
        gist = "No collision was found."
    source = ", ".join(
        filter(None, [study.keys.describe(excerpt.case.point), f"replication {excerpt.replication}"])
    )
    return sentences(
        gist,
        *(explanation for kind, explanation in _EXPLANATIONS.items() if kind in kinds),
        any(row.outcome == "recovered" for row in excerpt.rows)
        and "A recovered frame was decoded later, once the receiver had cancelled the others in its slot.",
        f"From {source}." if excerpt.channel is None else f"From {source}, channel {excerpt.channel}.",
        len(study.labels) > _MOST_TIMELINES and f"Only the first {_MOST_TIMELINES} protocols get a timeline.",
    )
