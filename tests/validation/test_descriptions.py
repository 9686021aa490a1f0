"""The quick form of `make gallery`."""

import pytest

from macsim.scenario import bundled_scenarios
from tests.validation.descriptions import CLAIMS, check, likely_mistakes


def test_every_bundled_scenario_has_checks_of_its_description():
    assert sorted(CLAIMS) == sorted(bundled_scenarios())


@pytest.mark.parametrize("name", bundled_scenarios())
def test_a_bundled_scenario_draws_no_notice_of_a_likely_mistake(name):
    assert likely_mistakes(name) == []


@pytest.mark.parametrize(
    "name", ["timeline", "among-learners", "beside-tdma"]
)  # test_gallery.py has a fourth
def test_a_cheap_scenario_does_what_its_description_says(name, tmp_path):
    check(name, tmp_path)
