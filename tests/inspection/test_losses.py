"""Each reason for a lost frame, in a network in which it is known beforehand."""

import re

import pytest

from macsim import Protocol, Reception
from tests.inspection.support import SLOT, Once, told

TICK = 1 / SLOT
PLACE = r" \(\w+\.py:\d+\)"
DRAW = {"send": "1 W", "receive": "1 W", "sleep": "0 W"}


def placed(*places, **radio):
    """A signal of 0 dBm arrives with -60 dBm at 10 m, and with -80 dBm at 100 m."""
    return {
        "terminals": len(places),
        "topology": {"positions": [[x, 0] for x in places]},
        "channel": {"path_loss": {"loss": 40, "exponent": 2}},
        "radio": {"power": 0, **radio},
    }


def outcomes(*arguments, **keys):
    """What is said of each frame, without the lines of code."""
    frames = re.findall(
        r"^[\d.ms]+ (?:terminal \d|R0) sends .*? for [\d.]+ ?\w+: (.*)",
        re.sub(PLACE, "", told(*arguments, **keys)),
        re.M,
    )
    return [one for one in frames if not one.startswith("the run ends")]


def test_an_overlap_names_the_other_frame_and_its_ticks():
    assert outcomes(Once, [(0, 0), (3 - 7 * TICK, 1), (6 - 7 * TICK, 2)]) == [
        "LOST: terminal 1's data overlapped it by 7 ticks",
        "LOST: terminal 0's data overlapped it by 7 ticks",
        "decoded",
    ]


def test_a_chain_of_frames_blames_only_those_that_touch():
    first, second, _ = outcomes(Once, [(0, 0), (2, 1), (4.5, 2)])
    assert "terminal 2" not in first
    assert re.fullmatch(r"LOST: terminal 0's .* by 1 slot .*; terminal 2's .* by 0.5 slots .*", second)


@pytest.mark.parametrize(
    "keys",
    [{"terminals": 2, "topology": "hidden-pair"}, placed(-90, 90, sensitivity=-80)],
    ids=["links", "powers"],
)
def test_a_hidden_terminal_is_called_so(keys):
    assert outcomes(Once, [(0, 0), (1, 1)], **keys)[1].endswith("and was hidden from terminal 1")


def test_a_frame_below_the_sensitivity_lacks_so_many_db():
    assert outcomes(Once, [(0, 0), (5, 1)], **placed(10, 100, sensitivity=-76.5)) == [
        "decoded",
        "LOST: too weak by 3.5 dB: it arrived at -80.0 dBm, and the sensitivity is -76.5 dBm",
    ]


def test_a_frame_that_no_fading_could_carry_so_far_is_too_weak_on_a_large_map_too():
    keys = placed(10_000, sensitivity=-76.5)
    keys["channel"] |= {"fading": "rayleigh"}
    keys["topology"]["receivers"] = [[0, y] for y in range(9)]
    assert outcomes(Once, [(0, 0)], **keys)[0].startswith("LOST: too weak by 43.5 dB")


def test_capture_tells_the_noise_from_a_stronger_frame():
    keys = placed(1, 10, 100, noise=-85) | {"reception": {"model": "capture", "threshold": 10}}
    strong, drowned, weak = outcomes(Once, [(0, 0), (0, 1), (0, 2)], **keys)
    assert strong == "decoded"
    assert (
        drowned
        == "LOST: terminal 0's data overlapped it by 3 slots (3,000,000 ticks) and was 20.0 dB stronger"
    )
    assert weak.startswith("LOST: too weak by 5 dB") and "noise" in weak


def test_frames_that_are_fatal_only_together_are_all_named():
    first, *_ = outcomes(Once, [(0, 0), (0, 1), (0, 2)], reception={"model": "multipacket", "packets": 2})
    assert re.search("terminal 1's.*terminal 2's.*None of these alone", first)


def test_another_spreading_factor_is_not_blamed():
    class Spread(Protocol):
        def run(self, terminal):
            terminal.spreading_factor = 8 if terminal.id == 1 else 7
            yield terminal.broadcast((yield terminal.next_packet()))

    first, second, _ = outcomes(Spread, [(0, 0), (0, 1), (0, 2)], phy="lora")
    assert "terminal 2's" in first and "terminal 1's" not in first and second == "decoded"


def test_a_receiver_runs_out_of_demodulators():
    keys = {"phy": {"standard": "lora", "demodulators": 1}, "channels": 2}
    assert outcomes(Once, [(0, 0), (0.1, 1)], **keys) == [
        "decoded",
        "LOST: all the demodulators of R0 were busy",
    ]


def test_chance_names_its_key():
    lossy = {"packet_loss": 0.999}
    assert outcomes(Once, [(0, 0)], channel=lossy) == ["LOST: by chance (`packet_loss` is 99.9%)"]
    data, ack, *_ = outcomes("dcf", [(0, 0)], phy="802.11a", channel={"control_loss": 0.999})
    assert (data, ack) == ("decoded", "LOST: by chance (`control_loss` is 99.9%)")


def test_a_rule_of_the_users_is_named_and_asked_only_once():
    class Never(Reception):
        def decodes(self, signal, heard, listener):
            asked.append(signal)
            return False

    asked = []
    assert outcomes(Once, [(0, 0)], reception={"model": Never}, **placed(10)) == [
        "LOST: the rule Never turned it down at -60.0 dBm; nothing overlapped it"
    ]
    assert len(asked) == 1


def test_cancellation_recovers_a_frame_that_was_overlapped():
    text = told("sicta", [(0, 0), (0, 1)])
    assert re.search(r"LOST: terminal \d's data .* Cancellation recovers it at \d+\n", text)
    assert re.search(r"R0 recovers packet \d from the frame of 0 by cancellation", text)


class Caller(Protocol):
    """Terminal 0 calls at slot 5. Terminal 1 listens, 2 begins to a tick late, and 3 sends meanwhile."""

    to: int | None = None
    starts_at_zero = True

    def run(self, terminal):
        if terminal.id != 1:
            yield terminal.wait(5 * SLOT + (terminal.id == 2))
        if terminal.id == 0:
            yield terminal.transmit("hello", length=SLOT, to=self.to)
        elif terminal.id == 3:
            terminal.transmit("me too", length=10, to="receiver")
        yield terminal.receive()


@pytest.mark.parametrize(
    ("to", "keys", "outcome"),
    [
        (1, {}, "decoded"),
        (0, {}, "LOST: a radio does not hear its own frames"),
        (1, {"channel": {"round_trip": 2}}, "LOST: over a `round_trip`, only terminals and receivers"),
        (
            2,
            {},
            "LOST: its radio was deaf, since it was asleep, sending or on another channel as the frame began",
        ),
        (
            3,
            {"terminals": 4},
            "LOST: terminal 3 was deaf, since it was sending: terminal 3's control overlapped it by 10 ticks",
        ),
        (
            1,
            {"topology": {"positions": [[-9, 0], [9, 0], [0, 0]], "range": 10}},
            "LOST: out of range of terminal 0, 18.0 m away",
        ),
        (1, placed(-50, 50, 0, sensitivity=-78), "LOST: too weak by 2 dB"),
        (
            1,
            {"slot": "1 ms", "radio": {"draw": DRAW, "battery": {"capacity": "3 mJ"}}},
            "LOST: its radio was deaf, since its battery was empty",
        ),
        (None, {}, "decoded by terminal 1. LOST at terminal 2: its radio was deaf"),
    ],
)
def test_a_frame_for_a_terminal_says_what_its_radio_was_doing(to, keys, outcome):
    assert outcomes({"name": Caller, "to": to}, **keys)[0].startswith(outcome)


def test_a_try_that_the_battery_cannot_pay_for_is_no_frame():
    text = told(Once, [(0, 0), (5, 0)], slot="1 ms", radio={"draw": DRAW, "battery": {"capacity": "4 mJ"}})
    assert re.search(rf"5 terminal 0 sends nothing{PLACE}: its battery cannot pay", text) and "1 sent" in text


def test_over_a_round_trip_a_frame_is_told_as_it_leaves_with_its_line():
    text = told(Once, [(1, 0), (2, 1)], channel={"round_trip": 20})
    assert re.search(
        rf"\n1 terminal 0 sends data .*{PLACE}: LOST: terminal 1's data{PLACE} .* by 2 slots", text
    )


def test_a_weak_frame_is_measured_against_the_stricter_of_two_limits():
    keys = placed(100, sensitivity=-79, noise=-76)
    [outcome] = outcomes(Once, [(0, 0)], **keys, reception={"model": "capture", "threshold": 6})
    assert outcome.startswith("LOST: too weak by 10 dB")


def test_cancellation_says_which_frames_it_has_cleared_the_way_for():
    text = told({"name": "irsa", "frame": 10}, terminals=4, packet_slots=1, duration=10, traffic="saturated")
    assert "lost, and 2 more that cancellation recovers" in text
    assert ": decoded, once copies of known packets were subtracted\n" in text and ": decoded\n" in text


def test_an_empty_battery_is_in_the_summary():
    radio = {"draw": DRAW, "battery": {"capacity": "0.01 J"}}
    text = told("slotted-aloha", terminals=1, slot="1 ms", traffic="saturated", radio=radio)
    assert "not sent for lack of energy. The first, at 9" in text.partition("\n\n")[0]
