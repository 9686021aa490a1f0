"""The timeline, in a real browser that has no network."""

import shutil

import pytest

from macsim import Protocol
from macsim.inspection import timeline
from macsim.inspection.watched import watch
from tests.inspection.support import SLOT, WHOLE, run_of

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
MARKUP = "</script><script>window.ran = 1</script><img src=x onerror='window.ran = 1'>"
PLOT = "Bokeh.index.roots[0]"
SPAN = f"({PLOT}.model.x_range.end - {PLOT}.model.x_range.start)"


class OneTickLate(Protocol):
    def run(self, terminal):
        terminal.note(MARKUP)
        while True:
            packet = yield terminal.next_packet()
            yield terminal.skip_slots(length=4 * terminal.timing.packet)
            yield terminal.wait(terminal.index * terminal.timing.packet + (terminal.index == 1))
            yield terminal.send(packet)


@pytest.fixture
def page():
    if not BROWSER:
        pytest.skip("there is no Chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=["--disable-gpu"])
        page, faults = browser.new_page(offline=True), []
        page.on(
            "console", lambda message: message.type in ("error", "warning") and faults.append(message.text)
        )
        page.on("pageerror", faults.append)
        page.on(
            "request",
            lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url),
        )
        yield page
        browser.close()
    assert faults == []


def show(page, file):
    page.goto(file.as_uri())
    page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")


def point_at(page, tick, row):
    """Move the mouse to a time, in a row that counts from the top."""
    x, y = page.evaluate(
        f"""([tick, row]) => {{
            const {{frame, el}} = {PLOT}, box = el.getBoundingClientRect()
            return [box.x + frame.x_scale.compute(tick), box.y + frame.y_scale.compute(row)]
        }}""",
        [tick, row],
    )
    page.mouse.move(x, y)


def zoom_in(page, tick, row, ticks):
    """Turn the mouse's wheel until no more than so many ticks are in view."""
    for _ in range(60):
        if (span := page.evaluate(SPAN)) <= ticks:
            return
        point_at(page, tick, row)
        page.mouse.wheel(0, -500)
        page.wait_for_function(f"{SPAN} < {span}")
    pytest.fail(f"it still shows {span} ticks")


def tooltip(page, text):
    return page.locator(".bk-tooltip-content", has_text=text).first.inner_text(timeout=10_000)


def test_it_zooms_to_a_tick_explains_a_lost_frame_and_shows_markup_as_text(page, tmp_path):
    group = {"name": "<script>", "terminals": 4, "traffic": "saturated"}
    run = run_of({"name": OneTickLate, "label": "<script>ran=1</script>"}, groups=[group], duration=24)
    (tmp_path / "timeline.html").write_text(timeline.page(watch(run, WHOLE)), encoding="utf-8")
    show(page, tmp_path / "timeline.html")
    assert page.title() == page.inner_text("h1") == "<script>ran=1</script>: seed 1, replication 0"
    rows = page.evaluate(f"{PLOT}.model.left[0].formatter.args.names")
    assert rows == ["the channel", "R0", *(f"terminal {number} (<script>)" for number in range(4))]

    point_at(page, 0, 2 - 0.3)
    assert MARKUP in tooltip(page, "notes")

    zoom_in(page, 6 * SLOT, 3, ticks=30)
    point_at(page, 6 * SLOT + 0.5, 3)  # the one tick by which terminal 1 is late
    reason = tooltip(page, "terminal 1 (<script>), at 3.000001")
    assert "LOST: terminal 2's data (test_timeline.py:" in reason and "overlapped it by 1 tick" in reason
    assert page.evaluate("window.ran") is None


def test_each_channel_has_a_row_and_among_many_nodes_only_those_that_do_something():
    page = timeline.page(watch(run_of(arrivals=[(0, 7), (1, 500)], terminals=1000, channels=2), WHOLE))
    assert '["channel 0", "channel 1", "R0", "terminal 7", "terminal 500"]' in page
