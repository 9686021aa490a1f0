import pytest

import macsim
from macsim.report.drawing.style import house_style
from macsim.report.view.cases import StudyView
from tests.study.support import scenario

SMALL = scenario(terminals=5, protocols=["stack", "tdma"])


@pytest.fixture(scope="session")
def simulate(tmp_path_factory):
    """Run a small scenario with some keys changed, and give its results undrawn."""

    def run(out=None, **keys):
        return macsim.run(SMALL | keys, out=out or tmp_path_factory.mktemp("results"), report=False)

    return run


@pytest.fixture
def study(simulate):
    """Like `simulate`, but ready for a plot to be made of it."""
    with house_style():
        yield lambda **keys: StudyView(simulate(**keys))
