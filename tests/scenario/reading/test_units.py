import pytest
from hypothesis import given
from hypothesis import strategies as st

from macsim.scenario.reading import units

SCALE = units.Scale(slot_seconds=0.001, payload_bytes=1000)


@pytest.mark.parametrize("written", ["9us", "9 µs", "9 μs", "9 US", "0.009 ms", "9000ns", "9e-6 s"])
def test_a_time_has_many_spellings(written):
    assert units.seconds(written) == 9e-6


@pytest.mark.parametrize("written", [6, "6 Mbps", "6Mb/s", "6 mbit/s", "6000 kbps"])
def test_a_bit_rate_has_many_spellings(written):
    assert units.megabits_per_second(written) == 6


def test_bytes_per_second_are_not_taken_for_bits():
    with pytest.raises(ValueError, match="bytes per second"):
        units.megabits_per_second("6 MB/s")


@pytest.mark.parametrize("written", [1500, "1500 B", "1.5 kB", "12000 bits"])
def test_a_size_has_many_spellings(written):
    assert units.octets(written) == 1500


@pytest.mark.parametrize(
    "written", [0.5, "0.5/slot", "500/s", "500 packets/s", "500 Hz", "0.5 per ms", "4 Mbps"]
)
def test_a_rate_becomes_packets_per_slot(written):
    assert SCALE.packets_per_slot(written) == 0.5


@pytest.mark.parametrize(
    "written", [True, None, float("nan"), float("inf"), "1e999", "5 apples", "1 000", [1]]
)
def test_what_is_no_length_is_refused(written):
    with pytest.raises(ValueError, match="expected a number of slots"):
        SCALE.slots(written)


@given(st.integers(0, 10**12))
def test_a_whole_number_of_slots_is_exact_when_written_as_a_time(slots):
    assert SCALE.slots(f"{slots // 1000}.{slots % 1000:03} s") == slots
