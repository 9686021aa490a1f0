"""A page whose example fails, or prints something else than it shows, cannot pass."""

import pytest

from tests.manual import excerpt, refreshed
from tests.study.support import not_on_windows

pytestmark = not_on_windows


def page_of(*fenced):
    return "\n".join(f"```{language}\n{code}\n```\n" for language, code in fenced)


@pytest.fixture
def refresh(tmp_path):
    def of(text):
        (tmp_path / "page.md").write_text(text, encoding="utf-8")
        return refreshed(tmp_path / "page.md", tmp_path)

    return of


@pytest.mark.parametrize(
    ("shown", "true"),
    [
        ("head|b = 2|end", "head|a = 1|b = 2|c = 3|end"),
        ("...|b = 2|...", "...|b = 2|..."),
        ("...|b = 7|c = 8|...", "...|b = 2|c = 3|..."),
        ("b = 2|...|c = 3", "head|...|end"),
        ("...|end|...|head|...", "...|end|...|..."),
    ],
)
def test_an_excerpt_keeps_its_gaps_and_has_only_printed_lines_in_their_order(shown, true):
    assert excerpt(["head", "a = 1", "b = 2", "c = 3", "end"], shown.split("|")) == true.split("|")


def test_stale_output_is_replaced_by_what_is_printed_with_notices_and_without_progress(refresh):
    script = "import sys, mine\nprint(mine.x)\nprint('Mind this', '3/8 runs', sep='\\n', file=sys.stderr)"

    def page(first, second):
        saved = [("python", "# mine.py\nx = 5"), ("text", "not its output")]
        return page_of(
            *saved, ("python", script), ("text", first), ("sh", "echo $((2 + 2))"), ("text", second)
        )

    assert refresh(page("6", "5")) == page("5\nMind this", "4")


def test_text_after_a_sentence_is_not_output(refresh):
    text = page_of(("sh", "echo 1")) + "\nOr else:\n\n" + page_of(("text", "2"))
    assert refresh(text) == text


@pytest.mark.parametrize(
    ("language", "code", "cause"),
    [
        ("sh", "macsim run 'no such.yaml'  # a comment\nmacsim --version", "Error: .*no such.yaml"),
        ("sh", "ls absent\ntrue", "ls: .*absent"),
        ("python", "1 / 0", "ZeroDivisionError"),
    ],
)
def test_an_example_that_fails_is_reported_with_its_cause(refresh, language, code, cause):
    with pytest.raises(AssertionError, match=cause):
        refresh(page_of((language, code)))
