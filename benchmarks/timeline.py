"""How long a timeline of 20,000 frames takes to write, to open in Chromium, and to zoom down to a tick.

python -m benchmarks.timeline
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from macsim.inspection import timeline
from macsim.inspection.watched import watch
from macsim.inspection.watcher import Limit, Stretch
from tests.inspection.support import run_of
from tests.inspection.test_timeline import BROWSER, point_at, show, tooltip, zoom_in

FRAMES = 20_000


@contextmanager
def timed(what: str) -> Iterator[None]:
    start = time.perf_counter()
    yield
    print(f"{what}: {time.perf_counter() - start:.1f} s")


def main() -> None:
    run = run_of("pure-aloha", terminals=20, duration=10**7, traffic={"model": "poisson", "load": 0.12})
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        file = Path(folder, "timeline.html")
        with timed("simulate and write"):
            story = watch(run, Stretch(limit=Limit(FRAMES, 10 * FRAMES)))
            file.write_text(timeline.page(story), encoding="utf-8")
        print(
            f"{len(story.frames):,} frames, {len(story.events):,} events, {file.stat().st_size / 1e6:.0f} MB"
        )
        page = playwright.chromium.launch(executable_path=BROWSER).new_page(offline=True)
        with timed("open"):
            show(page, file)
        lost = next(frame for frame in story.frames[FRAMES // 2 :] if frame.fate == "lost")
        row = 2 + lost.node  # below the channel's and the receiver's
        with timed("zoom from the whole stretch to 30 ticks"):
            zoom_in(page, lost.tick, row, ticks=30)
        point_at(page, lost.tick + 1, row)
        print(tooltip(page, "LOST"))


if __name__ == "__main__":
    main()
