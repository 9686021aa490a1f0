"""The gallery shows today's scenarios. `make gallery` writes it anew."""

import re

import pytest
import yaml

from docs.gallery.write import GALLERY, NAMES, closing, described, index, opening, write
from macsim.bundled import SCENARIOS
from macsim.scenario import bundled_scenarios
from tests.validation.descriptions import CLAIMS


def test_every_bundled_scenario_has_one_theme():
    assert sorted(NAMES) == sorted(bundled_scenarios())


def test_the_gallery_lists_every_bundled_scenario_and_no_other():
    assert sorted(page.stem for page in GALLERY.glob("*.md")) == sorted(["index", *NAMES])
    assert (GALLERY / "index.md").read_text(encoding="utf-8") == index(NAMES)


@pytest.mark.parametrize("name", [name for name in NAMES if (GALLERY / f"{name}.md").exists()])
def test_a_page_has_its_scenarios_words_and_keys(name):
    page = (GALLERY / f"{name}.md").read_text(encoding="utf-8")
    assert page.startswith(opening(name)) and page.endswith(closing(name))
    shown = yaml.safe_load(re.search(r"```yaml\n(.*)```", page, flags=re.S)[1])
    description = " ".join(filter(None, described(name)))
    assert shown | {"description": description} == yaml.safe_load((SCENARIOS / f"{name}.yaml").read_bytes())


def test_only_a_scenario_that_does_as_it_says_gets_a_page(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(CLAIMS, "timeline", CLAIMS["beside-aloha"])
    assert not write(["timeline", "beside-aloha"], tmp_path / "runs", tmp_path)
    assert capsys.readouterr().out.startswith("timeline: FAILS assert near(")
    assert sorted(page.name for page in tmp_path.glob("*.md")) == ["beside-aloha.md", "index.md"]
    pages = "".join(page.read_text(encoding="utf-8") for page in tmp_path.glob("*.md"))
    assert {tmp_path / link for link in re.findall(r"\((\S*\.png)\)", pages)} == set(tmp_path.glob("*/*.png"))
    assert "timeline" not in pages
