import pytest

from macsim.scenario.arrivals.columns import TraceKeys
from macsim.scenario.arrivals.trace import read_trace


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    """Reads a file with these contents, in slots of 1 ms."""
    file = tmp_path_factory.mktemp("traces") / "arrivals.csv"

    def trace(content, *columns, **keys):
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_trace(file, TraceKeys(*columns, **keys), 0.001)

    return trace
