"""A program written against a release keeps working. The text files here are never regenerated."""

from pathlib import Path

import pytest

from tests.releases.surface import surface


@pytest.mark.parametrize("release", sorted(Path(__file__).parent.glob("*.txt")), ids=lambda file: file.stem)
def test_all_that_a_release_offered_is_still_offered(release, tmp_path):
    promised = set(release.read_text(encoding="utf-8").splitlines())
    assert sorted(promised.difference(surface(tmp_path))) == []
