import re

import pytest

from macsim import Protocol
from macsim.inspection.watcher import LONGEST_STRETCH, Stretch
from tests.inspection.support import SLOT, Once, run_of, told
from tests.simulation import simulate

FIRST = Stretch()


def between(start, end, terminal=None):
    return Stretch(round(start * SLOT), round(end * SLOT), terminal, LONGEST_STRETCH)


def test_a_small_run_is_told_in_full():
    send, drop = (f"(support.py:{Once.run.__code__.co_firstlineno + offset})" for offset in (3, 5))
    overlap = f"data {send} overlapped it by 1 slot (1,000,000 ticks)"
    first = f"terminal 0 sends data with packet 1 to R0 for 3 slots {send}: LOST: terminal 1's {overlap}"
    assert told(Once, [(0, 0), (2, 1), (6.5, 0), (7, 0)], queue_limit=1).splitlines() == [
        "Once: seed 1, replication 0",
        "From slot 0 to 60. The run lasts 60 slots.",
        "A slot is 1,000,000 ticks, and a packet takes 3 slots.",
        "Frames: 3 sent, 2 lost. Packets: 4 arrived, 1 delivered, 3 dropped.",
        f"2 overlapped. The first, at 0: {first}",
        "",
        "0 terminal 0 packet 1 arrives",
        f"0 {first}",
        "2 terminal 1 packet 2 arrives",
        f"2 terminal 1 sends data with packet 2 to R0 for 3 slots {send}: LOST: terminal 0's {overlap}",
        "3 R0 feedback since 0: collision",
        f"3 terminal 0 packet 1 is dropped after 1 try {drop}",
        "5 R0 feedback since 2: collision",
        f"5 terminal 1 packet 2 is dropped after 1 try {drop}",
        "6.5 terminal 0 packet 3 arrives",
        f"6.5 terminal 0 sends data with packet 3 to R0 for 3 slots {send}: decoded",
        "7 terminal 0 packet 4 arrives",
        "7 terminal 0 packet 4 is dropped: the queue is full",
        "9.5 terminal 0 packet 3 is delivered, after 3 slots",
        "9.5 R0 feedback since 6.5: success",
        "",
        "At 60, nobody holds a packet.",
    ]


def test_a_stretch_has_the_frames_that_reach_into_it_with_their_fates_and_keeps_the_numbers():
    text = told(Once, [(0, 2), (10, 0), (14, 1), (16, 2)], stretch=between(11, 15))
    assert re.findall(r"\n(\d+) terminal \d sends data with (packet \d).*: (decoded|LOST)", text) == [
        ("10", "packet 2", "decoded"),
        ("14", "packet 3", "LOST"),
    ]
    assert "packet 4" not in text and "terminal 1 holds 1 packet (3)" in text


def test_one_terminal_can_be_told_alone():
    text = told(Once, [(0, 0), (1, 1), (9, 1)], stretch=between(0, 20, terminal=0))
    assert set(re.findall(r"\n[\d.]+ (terminal \d|R0)", text)) == {"terminal 0", "R0"}
    assert text.count("feedback") == 1 and "terminal 1's data" in text


def test_the_first_stretch_ends_with_its_hundredth_frame_and_says_how_to_go_on():
    text = told("tdma", traffic="saturated", duration=10**9, stretch=FIRST)
    assert "Frames: 100 sent, 0 lost" in text and text.endswith("give --from 297, and perhaps a --to.")


def test_a_run_without_frames_has_a_first_stretch_too():
    class Mute(Protocol):
        def run(self, terminal):
            yield terminal.event()

    assert "1,000 arrived" in told(
        Mute, traffic={"model": "poisson", "rate": 1}, duration=10**9, stretch=FIRST
    )


def test_idle_slots_in_a_row_make_one_line_and_wrong_feedback_is_marked():
    class Listener(Protocol):
        def run(self, terminal):
            while True:
                yield terminal.listen()

    assert re.findall(".*R0 feedback.*", told(Listener, [(0, 0)])) == ["60 R0 feedback since 0: idle"]
    assert "by a feedback error: it was idle" in told(Listener, [(0, 0)], channel={"feedback_error": 0.5})
    own = {"feedback_error": 0.5, "feedback_scope": "terminal"}
    assert "terminal 0 hears collision instead" in told(Listener, [(0, 0)], channel=own)


def test_idle_slots_with_a_gap_between_them_stay_apart():
    class Glancing(Protocol):
        def run(self, terminal):
            while True:
                yield terminal.listen()
                yield terminal.skip_slots(9)

    assert re.findall(r"feedback since (\d+): idle", told(Glancing, [(0, 0)])) == ["0", "30"]


def test_the_summary_goes_by_whom_a_packet_is_for_and_not_by_bystanders():
    class Shouting(Protocol):
        starts_at_zero = True

        def run(self, terminal):
            if terminal.id == 0:
                yield terminal.transmit(packet=(yield terminal.next_packet()))
            yield terminal.wait(SLOT)
            yield terminal.receive()

    text = told(Shouting, [(0, 0)])
    assert "decoded by R0. LOST at terminal 1 and terminal 2: its radio" in text and "The first" not in text


class Stuck(Protocol):
    def run(self, terminal):
        yield terminal.next_packet()
        if terminal.id == 0:
            yield from self.sleep(terminal)
        elif terminal.id == 1:
            yield terminal.cell.gate.wait(4)
        elif terminal.id == 2:
            yield terminal.receive() | terminal.wait(90 * SLOT)

    def sleep(self, terminal):
        yield terminal.wait(99 * SLOT)


def test_it_ends_with_what_each_holder_waits_for_and_where():
    line = Stuck.run.__code__.co_firstlineno
    *waits, ended = told(Stuck, [(1, number) for number in range(4)], terminals=5).splitlines()[-4:]
    assert [
        re.search(r"since 1 for (.*), at test_telling.py:(\d+): (.*)", one).groups() for one in waits
    ] == [
        ("time to pass, until 100", str(line + 10), "yield terminal.wait(99 * SLOT)"),
        ("the gate to open at level 4 (it is at 0)", str(line + 5), "yield terminal.cell.gate.wait(4)"),
        ("a frame / time to pass", str(line + 7), "yield terminal.receive() | terminal.wait(90 * SLOT)"),
    ]
    assert ended == "terminal 3 holds 1 packet (4), and waits for nothing: its `run` has ended"


def test_notes_of_terminals_and_cells_are_told_on_one_line_with_their_place():
    class Noting(Protocol):
        def run(self, terminal):
            terminal.note("two\nlines")
            yield terminal.wait(1)

        def follow(self, cell):
            cell.note(7)
            yield cell.wait(1)

    text = told(Noting, [(2, 1)])
    assert re.search(r"\n0 R0 notes \(test_telling.py:\d+\): 7\n", text)
    assert re.search(r"\n2 terminal 1 notes \(test_telling.py:\d+\): two lines\n", text)
    assert simulate(Noting(), run_of().case.setup).metrics["generated"] == 3


def test_a_plug_in_may_keep_its_own_attribute_called_note():
    class Own(Once):
        def run(self, terminal):
            terminal.note = terminal.cell.note = 5
            yield from super().run(terminal)

    assert "1 delivered" in told(Own, [(0, 0)])


@pytest.mark.parametrize(("wrong", "cause"), [(len, "TypeError"), (id, "not an event")])
def test_a_run_that_fails_is_told_as_far_as_it_got(wrong, cause):
    class Failing(Protocol):
        def run(self, terminal):
            yield terminal.send((yield terminal.next_packet()))
            yield wrong(terminal)

    text = told(Failing, [(1, 0), (2, 0)])
    assert re.search(
        rf"FAILS at .*test_telling.py:{Failing.run.__code__.co_firstlineno + 2}: .*{cause}", text
    )
    assert "packet 1 is delivered" in text and "holds 1 packet (2), and has failed" in text


def test_a_relay_is_seen_to_forward():
    class Relay(Protocol):
        starts_at_zero = True

        def run(self, terminal):
            if terminal.id:
                terminal.forward((yield terminal.receive()).packet)
            packet = yield terminal.next_packet()
            yield terminal.transmit(packet=packet, to="receiver" if terminal.id else 1)

    text = told(Relay, [(1, 0)], terminals=2)
    assert (
        "4 terminal 1 forwards packet 1" in text
        and "7 terminal 0 packet 1 is delivered, after 6 slots" in text
    )
