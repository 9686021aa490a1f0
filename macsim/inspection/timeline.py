"""A story as one HTML page, with a timeline to zoom into and hover over."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from bokeh.embed import json_item
from bokeh.models import (
    AdaptiveTicker,
    BoxZoomTool,
    ColumnDataSource,
    CustomJSTickFormatter,
    HoverTool,
    PanTool,
    Range1d,
    ResetTool,
    WheelZoomTool,
)
from bokeh.plotting import figure
from bokeh.resources import Resources
from jinja2 import Environment, FileSystemLoader

from macsim.errors import InputError
from macsim.inspection import telling
from macsim.inspection.story import Account, Happening, Story, Topic
from macsim.inspection.watcher import Limit
from macsim.network.air.site import EVERYONE

MOST_TO_DRAW = Limit(frames=50_000, events=250_000)
TOO_MANY = Limit(*(most + 1 for most in MOST_TO_DRAW))
"""A run need go no further than this, to be refused."""

# Okabe and Ito's colours, which the colour-blind can tell apart.
_FATES = {
    "decoded": "#009e73",
    "lost": "#d55e00",
    "lost by some": "#e69f00",
    "recovered": "#56b4e9",
    "unheard": "#999999",
    "unfinished": "#cccccc",
}
_MARKS: dict[Topic, tuple[str, str, str]] = {
    "arrival": ("inverted_triangle", "#0072b2", "▼"),
    "delivery": ("circle", "#009e73", "●"),
    "drop": ("x", "#d55e00", "×"),
    "feedback": ("diamond", "#777777", "◆"),
    "note": ("square", "#cc79a7", "■"),
    "warning": ("triangle", "#d55e00", "▲"),
    "unpaid": ("hex", "#e69f00", "⬢"),
    "other": ("plus", "#333333", "✚"),
}
"""Each topic's marker, its colour, and the sign that stands for it in the legend."""
_ALL_ROWS_UP_TO = 60  # nodes. Among more, only those to whom something happens get a row
_ROW_PIXELS, _MOST_PIXELS = 34, 640
_TOOLTIP = '<div style="max-width: 32em; margin: 0.2em 0"><b>@who</b><br>@text</div>'
_TIME = "return ((origin + tick) / unit).toFixed(decimals).replace(/\\.?0+$/, '')"


def page(story: Story) -> str:
    """Raises InputError if the story is too long to draw."""
    _refuse_too_many(story)
    templates = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True)
    templates.policies["json.dumps_kwargs"] = {}  # Bokeh needs its keys in their order
    fates, topics = {frame.fate for frame in story.frames}, [topic for topic in _MARKS if story.about(topic)]
    return templates.get_template("timeline.html").render(
        title=telling.title(story),
        summary=list(telling.summary(story)),
        ending=list(telling.ending(story)),
        fates={fate: colour for fate, colour in _FATES.items() if fate in fates},
        marks={topic: _MARKS[topic][1:] for topic in topics},
        bokeh=Resources(mode="inline", components=["bokeh"], log_level="warn").js_raw,
        plot=json_item(_Timeline(story).plot),
    )


def _refuse_too_many(story: Story) -> None:
    counts: dict[str, Sequence[Account | Happening]] = {"frames": story.frames, "events": story.events}
    for (what, events), most in zip(counts.items(), MOST_TO_DRAW, strict=True):
        if len(events) > most:
            last = events[int(most)].tick - 1
            shorter = (
                f"End it with --to {story.words.time(last)} or sooner, or pick"
                if last >= story.start
                else "Pick"
            )
            raise InputError(
                f"this stretch has more than {most:,} {what}, which is too many to draw. "
                f"{shorter} one terminal with --terminal."
            )


class _Timeline:
    """Rows count from the top: the channels, the receivers, and then the terminals."""

    def __init__(self, story: Story) -> None:
        self._story, self._words = story, story.words
        frames, setup = story.frames, story.run.case.setup
        nodes = {event.node for event in story.events}
        if (count := setup.terminals + len(setup.members)) <= _ALL_ROWS_UP_TO:
            nodes |= set(range(count))
        channels = sorted({_channel(frame) for frame in frames}, key=lambda name: (len(name), name))
        order = sorted(nodes, key=lambda node: (EVERYONE < node < setup.terminals, node))
        self._rows = {key: row for row, key in enumerate([*channels, *order])}
        start = min([story.start, *(frame.tick for frame in frames)])
        end = max([story.end, start + 10, *(frame.end for frame in frames)])
        # The axis counts ticks from a round time nearby, so that a tick stays sharp late in a long run.
        self._origin = start - start % 10 ** len(str(end - start))

        self.plot = self._axes([*channels, *map(self._words.node_and_group, order)], start, end)
        self.plot.hstrip(y0=[-0.5], y1=[len(channels) - 0.5], color="#f0f0f0", level="underlay")
        renderers = self._frames(frames) + self._marks(
            [one for one in story.events if isinstance(one, Happening)]
        )
        self.plot.add_tools(
            HoverTool(
                renderers=renderers,
                tooltips=_TOOLTIP,
                limit=3,
                point_policy="follow_mouse",
                attachment="vertical",
                visible=False,
            )
        )

    def _axes(self, names: Sequence[str], start: int, end: int) -> Any:
        words, margin, zoom = (
            self._words,
            (end - start) / 100,
            WheelZoomTool(dimensions="width", maintain_focus=False),
        )
        left, right = start - self._origin - margin, end - self._origin + margin
        plot: Any = figure(
            x_range=Range1d(start=left, end=right, bounds="auto", min_interval=4),
            y_range=Range1d(start=len(names) - 0.5, end=-0.5, bounds="auto"),
            frame_height=min(_ROW_PIXELS * len(names), _MOST_PIXELS),
            sizing_mode="stretch_width",
            x_axis_label=f"time ({words.unit})",
            tools=[PanTool(), BoxZoomTool(), zoom, ResetTool()],
            active_scroll=zoom,
            x_axis_location="above",
            toolbar_location="above",
        )
        plot.toolbar.logo, plot.ygrid.visible, plot.axis.axis_label_text_font_style = None, False, "normal"
        scale = {"origin": self._origin, "unit": words.ticks_per_unit, "decimals": words.decimals}
        plot.xaxis.ticker = plot.xgrid.ticker = AdaptiveTicker(min_interval=1, num_minor_ticks=0)
        plot.xaxis.formatter = CustomJSTickFormatter(args=scale, code=_TIME)
        plot.yaxis.ticker = AdaptiveTicker(min_interval=1, desired_num_ticks=45, num_minor_ticks=0)
        plot.yaxis.formatter = CustomJSTickFormatter(args={"names": names}, code="return names[tick] ?? ''")
        return plot

    def _frames(self, frames: Sequence[Account]) -> list[Any]:
        """Each is drawn in its sender's row and in its channel's."""
        edges: dict[str, Any] = {}
        for name, keys in (
            ("sender", [one.node for one in frames]),
            ("channel", list(map(_channel, frames))),
        ):
            rows = np.array([self._rows[key] for key in keys], np.float32)
            edges |= {f"{name}_top": rows - 0.15, f"{name}_bottom": rows + 0.35}
        colours = [_FATES[frame.fate] for frame in frames]
        source = self._source(frames, end=self._along([one.end for one in frames]), colour=colours, **edges)
        bars = [
            self.plot.quad(
                "start",
                "end",
                f"{name}_top",
                f"{name}_bottom",
                source=source,
                color="colour",
                fill_alpha=0.55,
                name=name,
            )
            for name in ("sender", "channel")
        ]
        # An outline keeps an overlap of one tick in sight at any zoom.
        overlaps = [(one, loss.overlap) for one in frames if (loss := one.main_loss) and loss.overlap]
        left, right = (
            self._along([one.tick + overlap[side] for one, overlap in overlaps]) for side in (0, 1)
        )
        rows = np.array([self._rows[one.node] for one, _ in overlaps], np.float32)
        self.plot.quad(left, right, rows + 0.2, rows + 0.42, color="black", line_width=2)
        return bars

    def _marks(self, happenings: Sequence[Happening]) -> list[Any]:
        marks = []
        for topic, (marker, colour, _) in _MARKS.items():
            if own := [one for one in happenings if one.topic == topic]:
                source = self._source(
                    own, row=np.array([self._rows[one.node] - 0.3 for one in own], np.float32)
                )
                marks.append(
                    self.plot.scatter(
                        "start", "row", source=source, marker=marker, color=colour, size=7, name=topic
                    )
                )
        return marks

    def _source(self, events: Sequence[Account | Happening], **columns: Any) -> ColumnDataSource:
        words = self._words
        told = {
            "start": self._along([event.tick for event in events]),
            "who": [f"{words.node_and_group(event.node)}, at {words.time(event.tick)}" for event in events],
            "text": [self._story.text_of(event) for event in events],
        }
        return ColumnDataSource(told | columns)

    def _along(self, ticks: Sequence[int]) -> Any:
        return np.array([tick - self._origin for tick in ticks], float)


def _channel(frame: Account) -> str:
    return frame.channel or "the channel"
