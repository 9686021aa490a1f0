"""The manual's pictures of ideas, each drawn from a real run: `make pictures`."""

from collections.abc import Iterator
from itertools import count, takewhile
from pathlib import Path

from matplotlib.patches import Circle, Ellipse

from docs.pictures import runs
from docs.pictures.sketch import GREY, Chart, Sketch
from macsim.report.drawing.style import COLLISION, DATA, IDLE, INK, RESERVATION, RULE, Use

PICTURES = Path(__file__).parent
NAMES = "ABCD"
REPLY = Use("reply", "#dddddd")
SUSPECT = Use("collided", "#f3cfc6")
HEARD = {"0": IDLE, "1": RESERVATION, "e": COLLISION}
BLUE, ORANGE = "#0072b2", "#b35000"


def slots() -> Sketch:
    sketch = Sketch(103)
    sketch.heading(6, "ALOHA: a collision wastes a whole packet")
    chart = Chart(sketch, 22, ["A", "B"], 12)
    chart.grid(range(13))
    sketch.brace(chart.x(0), chart.x(3), 16, "a packet: 3 slots")
    _frames(chart, runs.aloha())

    sketch.heading(42, "Reserving: it wastes only a round")
    chart, rows = Chart(sketch, 58, ["A", "B", "receiver"], 12), runs.reserving()
    chart.grid(range(13))
    rounds = [row for row in rows if row.kind == "feedback" and row.end - row.start == 1]
    sketch.brace(chart.x(0), chart.x(len(rounds)), 52, f"{len(rounds)} rounds, 1 slot each")
    _frames(chart, [row for row in rows if row.kind == "data"])
    for row in rows:
        if row.kind == "request":
            use = RESERVATION if row.outcome == "ok" else COLLISION
            chart.box(NAMES[row.terminal], row.start, row.start + 0.5, use)
    for row in rounds:
        chart.box("receiver", row.start + 0.5, row.end, REPLY, row.outcome)
    for time in range(0, 13, 3):
        sketch.text(chart.x(time), 81, time, GREY)
    sketch.text(chart.x(0) - 3, 81, "slots", GREY, ha="right")
    sketch.key(4, 90, COLLISION, "a request, lost")
    sketch.key(45, 90, RESERVATION, "a request that wins")
    sketch.key(4, 96.5, REPLY, "feedback: 0 nobody, 1 one sender, e several")
    return sketch


def tree() -> Sketch:
    sketch, rows = Sketch(88), runs.tree()
    rounds, leaves, winners = enumerate((row for row in rows if row.kind == "feedback"), 1), count(), []

    def branch(depth: int) -> tuple[float, float]:
        """Draws the next round and all that follows from it, and gives its place."""
        number, heard = next(rounds)
        senders = sorted(
            NAMES[row.terminal] for row in rows if row.kind == "request" and row.start == heard.start
        )
        below = [branch(depth + 1) for _ in range(2)] if heard.outcome == "e" else []
        x, y = (below[0][0] + below[1][0]) / 2 if below else 13 + 18.5 * next(leaves), 16 + 15 * depth
        for child_x, child_y in below:
            sketch.line([x, child_x], [y + 3, child_y - 3], GREY)
        words = " ".join(senders) or "nobody"
        half = 2.5 + 1.1 * len(words)
        sketch.box(x - half, x + half, y, HEARD[heard.outcome], words)
        sketch.text(x - half - 1, y, number if depth else f"round {number}", GREY, ha="right")
        winners.extend(senders * (heard.outcome == "1"))
        return x, y

    sketch.heading(6, "Those who collide toss a coin, and split")
    branch(0)
    sketch.key(4, 56, COLLISION, "collide")
    sketch.key(4, 62, RESERVATION, "alone: wins")
    sketch.heading(73, "Then the winners send, in that order")
    for place, name in enumerate(winners):
        sketch.box(4 + 23 * place, 27 + 23 * place, 81, DATA, f"{name}'s data")
    return sketch


def gate() -> Sketch:
    sketch, rows = Sketch(72), runs.gate()
    sketch.heading(6, "Terminals sleep until their number is called")
    chart = Chart(sketch, 24, ["gate.level", *NAMES], 4, left=23)
    sketch.text(chart.x(0) - 1.5, 15.5, "open()", ha="right")
    chart.grid(range(5))
    for level in range(4):
        sketch.arrow((chart.x(level), 12.5), (chart.x(level), 21))
        chart.box("gate.level", level, level + 1, RESERVATION, level)
    sent = {row.terminal: row.start for row in rows if row.kind == "data"}
    for terminal, ticket in enumerate(runs.TICKETS):
        chart.box(NAMES[terminal], 0, sent.get(terminal, 4), IDLE)
        sketch.text(chart.x(0) + 1.5, chart.y[NAMES[terminal]], f"wait({ticket})", ha="left")
        if terminal in sent:
            chart.box(NAMES[terminal], sent[terminal], sent[terminal] + 1, DATA, "sends")
        if (asleep := sent.get(terminal, 4)) > 1:
            sketch.text(chart.x(asleep) - 1.5, chart.y[NAMES[terminal]], "asleep", GREY, ha="right")
    sketch.brace(chart.x(3), chart.x(4), 17.5, "a slot")
    _time(sketch, 66)
    return sketch


def hidden() -> Sketch:
    sketch, rows = Sketch(82), runs.hidden()
    sketch.heading(6, "Hidden: B cannot hear A, so they collide")
    _map(sketch, {"A": 29, "R": 50, "B": 71}, [("A", "R"), ("B", "R")])
    chart = Chart(sketch, 60, ["A", "B"], rows[-1].end, left=9)
    _frames(chart, rows, lost="lost at R")
    chart.box("B", 0, rows[-1].start, IDLE, "hears nothing")
    _time(sketch, 76)
    return sketch


def exposed() -> Sketch:
    sketch, rows = Sketch(82), runs.exposed()
    sketch.heading(6, "Exposed: B hears A, and waits needlessly")
    _map(sketch, {"R0": 17, "A": 39, "B": 61, "R1": 83}, [("A", "R0"), ("B", "R1")])
    chart = Chart(sketch, 60, ["A", "B"], rows[-1].end, left=9)
    _frames(chart, rows)
    chart.box("B", 1, rows[-1].start, IDLE, "hears A, waits")
    _time(sketch, 76)
    return sketch


def best_schedule(reply: runs.Reply) -> Sketch:
    sketch, schedule = Sketch(65), reply.schedule
    sketch.heading(6, "The receiver's reply holds four numbers")
    for place, field in enumerate(schedule._fields[:4]):
        words = field.replace("_", " ")
        sketch.box(4 + 23 * place, 27 + 23 * place, 16, REPLY, f"{words}\n{schedule[place]}", 11)
    sketch.heading(29, "They tell each address when it may send")
    windows, left, edges = list(_windows(schedule)), 4, []
    cell = (92 - 3 * (len(windows) - 1)) / runs.ADDRESSES
    for number, window in enumerate(windows, 1):
        is_narrow = schedule.passed(number) <= schedule.span
        for place, address in enumerate(window):
            use = SUSPECT if is_narrow else IDLE
            sketch.box(left + cell * place, left + cell * (place + 1), 51, use, address, high=7)
        right = left + cell * len(window)
        sketch.text((left + right) / 2, 58.5, f"round {number}")
        edges.append((is_narrow, left, right))
        left = right + 3
    for kind, words in (True, "the span (it collided):\nnarrow windows"), (False, "the rest:\nwide windows"):
        own = [edge for edge in edges if edge[0] == kind]
        sketch.brace(own[0][1], own[-1][2], 45, words)
    return sketch


def best_in_time(replies: list[runs.Reply]) -> Sketch:
    sketch, start, pitch = Sketch(96), replies[0].frame.start, 4.8
    sketch.heading(6, "Windows take turns until someone sends")
    chart = Chart(sketch, 77, ["receiver"], replies[-1].frame.end - start + 0.2, left=20)
    rows = [15 + pitch * address for address in range(runs.ADDRESSES)]
    sketch.text(7, sum(rows) / len(rows), "address", rotation=90, va="center")
    for address, y in enumerate(rows):
        sketch.text(18, y, address, ha="right")
        sketch.line([20, 96], [y, y], RULE)
    for frame, schedule, sent in replies:
        chart.box("receiver", frame.start - start, frame.end - start, REPLY)
        sketch.text(chart.x((frame.start + frame.end) / 2 - start), 83, frame.kind.upper(), size=12)
        if frame is replies[-1].frame:
            break
        for number, window in enumerate(_windows(schedule)):
            opens = frame.end + number * runs.IDLE_ROUND - start
            is_used = sent[0].terminal in window
            left, right = chart.x(opens), chart.x(sent[0].end - start if is_used else opens + runs.IDLE_ROUND)
            middle = (rows[window[0]] + rows[window[-1]]) / 2
            sketch.box(left, right, middle, IDLE, high=pitch * len(window))
            if is_used:
                break
            sketch.text((left + right) / 2, middle, "idle", GREY, rotation=90, va="center")
        for row in sent:
            use, words = (DATA, "data") if row.outcome == "ok" else (COLLISION, "lost")
            sketch.box(
                chart.x(row.start - start), chart.x(row.end - start), rows[row.terminal], use, words, pitch
            )
    sketch.text(47, 19.8, "a window: these\naddresses may send", GREY, ha="left", backgroundcolor="white")
    sketch.arrow((46, 19.8), (31, 19.8))
    sketch.text(73, 31, "after a collision,\nnarrower windows", GREY, backgroundcolor="white")
    sketch.arrow((62, 36.5), (60, 41.5))
    sketch.text(4, 90.5, "Each reply starts a new schedule.", GREY, ha="left")
    _time(sketch, 90.5)
    return sketch


def sketches() -> dict[str, Sketch]:
    replies = runs.best()
    drawn = {picture.__name__: picture() for picture in (slots, tree, gate, hidden, exposed)}
    return drawn | {"best-schedule": best_schedule(replies[1]), "best-in-time": best_in_time(replies)}


def _frames(chart: Chart, rows: list, lost: str = "lost") -> None:
    for row in rows:
        if row.kind == "data":
            use, words = (DATA, "data") if row.outcome == "ok" else (COLLISION, lost)
            chart.box(NAMES[row.terminal], row.start, row.end, use, words)


def _time(sketch: Sketch, y: float) -> None:
    sketch.text(86, y, "time", GREY, ha="right")
    sketch.arrow((87, y), (96.5, y))


def _map(sketch: Sketch, places: dict[str, float], links: list) -> None:
    """Nodes in a row, each within reach of its neighbours only."""
    y = 32
    for name, colour, side in ("A", BLUE, -1), ("B", ORANGE, 1):
        reach = Ellipse((places[name], y), 53, 40, fc=f"{colour}18", ec=colour, lw=1)
        sketch.axes.add_patch(reach)
        sketch.text(places[name] + 11 * side, y - 10.5, f"{name}'s reach", colour)
    for sender, to in links:
        step = 4.5 if places[to] > places[sender] else -4.5
        sketch.arrow((places[sender] + step, y), (places[to] - step, y), INK)
    for name, x in places.items():
        if name in NAMES:
            sketch.axes.add_patch(Circle((x, y), 3.8, fc="white", ec=INK, zorder=2))
            sketch.text(x, y, name)
        else:
            sketch.box(x - 3.6, x + 3.6, y, REPLY, name, high=7.2)


def _windows(schedule: runs.Schedule) -> Iterator[list[int]]:
    """The addresses of each round."""
    for number in takewhile(lambda number: schedule.passed(number) < runs.ADDRESSES, count()):
        places = range(schedule.passed(number), min(schedule.passed(number + 1), runs.ADDRESSES))
        yield [(schedule.first + place) % runs.ADDRESSES for place in places]


if __name__ == "__main__":
    for name, sketch in sketches().items():
        sketch.save(PICTURES / f"{name}.svg")
