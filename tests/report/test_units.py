import pytest

from macsim.report.units import fitting, length_of_time


@pytest.mark.parametrize(
    ("usual", "values", "name", "first"),
    [
        ("Mb/s", [0.0007], "b/s", 700),
        ("Mb/s", [0.5, 30], "Mb/s", 0.5),
        ("ms", [60_000], "s", 60),
        ("ms", [60_000, 1], "s", 60),
        ("ms", [1.08e7, 0, float("nan")], "h", 3),
        ("ms", [0.02], "µs", 20),
        ("days", [7305], "years", 20),
        ("mW", [0.044], "µW", 44),
        ("slots", [1e6], "slots", 1e6),
        ("ms", [0], "ms", 0),
    ],
)
def test_a_unit_gives_way_only_where_the_figures_read_badly(usual, values, name, first):
    unit = fitting(usual, values)
    assert (unit.name, unit.factor * values[0]) == (name, pytest.approx(first))


def test_a_length_reads_as_it_was_written():
    spelt = [length_of_time(seconds) for seconds in (3600.4, 4200, 86_400, 90, 0.4, 1.25)]
    assert spelt == ["1 h", "70 min", "1 day", "90 s", "400 ms", "1.25 s"]
