"""The manual's pictures show runs that still happen. `make pictures` draws them anew."""

import re

from docs.pictures.draw import PICTURES, sketches


def test_each_picture_has_the_words_and_numbers_that_todays_run_gives_it():
    drawn = {
        name: [line for text in sketch.axes.texts for line in text.get_text().splitlines()]
        for name, sketch in sketches().items()
    }
    # Matplotlib writes each line of text as a comment. The other bytes vary with its version.
    committed = {
        file.stem: re.findall("<!-- (.*) -->", file.read_text(encoding="utf-8"))
        for file in PICTURES.glob("*.svg")
    }
    assert committed == drawn
