from hypothesis import given
from hypothesis import strategies as st

from macsim.protocols.reservation.silent.frames import Schedule


@given(st.data(), st.integers(1, 40))
def test_a_terminal_and_its_receiver_agree_on_the_round_of_each_address(data, size):
    first, span = data.draw(st.integers(0, size - 1)), data.draw(st.integers(0, size))
    schedule = Schedule(first, span, *data.draw(st.tuples(*[st.integers(1, size)] * 2)), offers=True)
    for place in range(size):
        rounds = schedule.round_of((first + place) % size, size)
        assert schedule.passed(rounds) <= place < schedule.passed(rounds + 1)
