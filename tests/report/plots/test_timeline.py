from itertools import pairwise

from macsim import Protocol
from macsim.report.plots.timeline import timeline_plots
from tests.report.pictures import WIFI, boxes, legend, lines, rows

TRACED = {"trace": ["channel"], "replications": 1}
TREE = {"name": "reservation", "policy": "binary-tree"}


class OneTickLate(Protocol):
    def run(self, terminal):
        packet = yield terminal.next_packet()
        yield terminal.wait(1 if terminal.index == 0 else terminal.timing.packet)
        yield terminal.send(packet)


def test_frames_that_overlap_by_one_tick_are_joined_by_a_line(study):
    [plot] = timeline_plots(study(**TRACED, protocols=[OneTickLate], terminals=2, traffic="batch"))
    assert [line.tolist() for line in lines(plot.figure.axes[0])] == [[[3, -0.45], [3, 1.45]]]
    assert "brief overlap" in legend(plot) and "by 1 tick," in plot.caption


def test_a_reservation_can_be_followed_from_its_first_collision_to_its_last_finish(study):
    batch = study(**TRACED, protocols=[TREE], traffic={"model": "batch", "size": 3}, duration=60)
    [plot] = timeline_plots(batch)
    [axes] = plot.figure.axes
    trace = batch.results.channel
    finishes = trace.query("kind == 'finish'")
    shown = trace[trace["end"] <= finishes["end"].max()]
    lanes = [f"terminal {terminal:.0f}" if terminal >= 0 else "receiver 0" for terminal in shown["terminal"]]
    assert boxes(axes) == sorted(zip(shown["start"], shown["end"], lanes, strict=True))
    assert rows(axes) == [*(f"terminal {number}" for number in range(5)), "receiver 0"]
    heard = [text.get_text() for text in axes.texts if text.get_position()[1] == 5]
    assert heard == shown.query("kind == 'feedback'")["outcome"].tolist()
    assert f"in the order {', '.join(f'{n:.0f}' for n in finishes['terminal'])}." in plot.caption


def test_dcf_shows_its_handshake_with_the_replies_on_the_receivers_row(study):
    wifi = study(**TRACED | WIFI, protocols=[{"name": "dcf", "rts_cts": True}])
    [plot] = timeline_plots(wifi)
    replies = {round(end - start, 6) for start, end, row in boxes(plot.figure.axes[0]) if row == "receiver 0"}
    assert legend(plot) == ["RTS", "CTS", "data", "ACK", "collided"]
    assert replies == {0.044}  # ms


def test_each_protocol_that_sent_gets_a_timeline_even_if_it_never_collides(study):
    plots = timeline_plots(study(**TRACED))
    assert [(plot.name, plot.title) for plot in plots] == [
        ("timeline", "Timeline of stack"),
        ("timeline-2", "Timeline of tdma"),
    ]
    assert plots[1].caption.startswith("No collision was found.")
    assert timeline_plots(study(**TRACED, traffic={"model": "poisson", "rate": 0})) == []


def test_a_throng_gets_few_rows_and_still_shows_a_request_that_wins(study):
    [plot] = timeline_plots(study(**TRACED, protocols=[TREE], terminals=100, traffic="batch"))
    assert len(rows(plot.figure.axes[0])) <= 14
    assert {"request", "collided"} <= set(legend(plot))


def test_feedback_on_the_air_is_drawn_once(study):
    [plot] = timeline_plots(study(**TRACED, protocols=[TREE], channel={"feedback": "on-air"}))
    on_receivers_row = [box for box in boxes(plot.figure.axes[0]) if box[2] == "receiver 0"]
    assert all(one[1] <= later[0] for one, later in pairwise(on_receivers_row))
