"""`transmit` and `receive`, each rule with a small script. Times are in slots."""

import pytest

from macsim import Protocol
from macsim.network.world import World
from tests.simulation import network_of, trace

SLOT = 1_000_000
DRAW = {"slot": "1 ms", "radio": {"draw": {"send": "9 mW", "receive": "3 mW", "sleep": "0 mW"}}}


def script(*runs, follow=None, hops=False):
    """Terminal i runs the i-th function."""

    class Script(Protocol):
        led_by_receiver = starts_at_zero = True

        def run(self, terminal):
            return runs[terminal.id](terminal)

        def follow(self, cell):
            return follow(cell) if follow else None

        def picks_channels(self):
            return hops

        def listens_when(self):
            return "asked"

    return Script()


def play(*runs, follow=None, hops=False, **keys):
    network = network_of(**{"terminals": len(runs), "traffic": "none", "duration": 20, **keys})
    return trace(script(*runs, follow=follow, hops=hops), network)


def says(at, content="hello", slots=2, channel=None, **options):
    def run(node):
        if channel is not None:
            node.tune(channel)
        yield node.wait(at * SLOT)
        yield node.transmit(content, length=slots * SLOT, **options)

    return run


def hears(log, at=0, within=None, times=1):
    def run(node):
        yield node.wait(at * SLOT)
        for _ in range(times):
            message = yield node.receive(None if within is None else within * SLOT)
            log.append((node.now / SLOT, message and message.content))

    return run


def test_a_message_says_all_about_its_frame():
    log = []

    def listen(terminal):
        terminal.tune(1)
        log.append((yield terminal.receive()))

    keys = {"topology": {"positions": [[10, 0]]}, "channel": {"path_loss": {"loss": 40, "exponent": 3}}}
    play(listen, follow=says(1, channel=1), hops=True, channels=2, radio={"sensitivity": -90}, **keys)
    [got] = log
    assert (got.sender, got.content, got.packet, got.channel) == ("R0", "hello", None, 1)
    assert (got.start, got.end, got.power) == (SLOT, 3 * SLOT, pytest.approx(-70))


@pytest.mark.parametrize(("listens_from", "expected"), [(0, [(3, "hello")]), (1, [(3, "hello")]), (1.1, [])])
@pytest.mark.parametrize("sender_goes_first", [True, False])
def test_a_terminal_must_listen_from_a_frames_first_tick(listens_from, expected, sender_goes_first):
    log = []
    play(*[says(1), hears(log, listens_from)][:: 1 if sender_goes_first else -1])
    assert log == expected


def test_a_receiver_gets_a_frame_that_began_before_its_call_but_none_that_has_ended():
    log = []
    play(says(0, "early"), says(3, "late"), follow=hears(log, at=4))
    assert log == [(5, "late")]


@pytest.mark.parametrize(
    ("others", "expected"),
    [
        ([], (2, None)),
        ([says(1.5)], (3.5, "hello")),
        ([says(2)], (2, None)),
        ([says(1.5), says(1.8, slots=4)], (5.8, None)),
        ([says(1.5, to="receiver")], (3.5, None)),
    ],
)
def test_a_frame_that_begins_in_time_is_heard_to_its_end(others, expected):
    log = []
    play(hears(log, within=2), *others)
    assert log == [expected]


def test_frames_that_end_together_come_one_after_the_other_in_one_listen():
    log = []
    frames = says(1, "a"), says(1, "b"), says(2, "c", slots=3)
    play(hears(log, times=3), *frames, reception={"model": "multipacket", "packets": 3})
    assert log == [(3, "a"), (3, "b"), (5, "c")]


def test_each_listener_has_its_own_content_as_it_was_sent():
    content, log = [1], []

    def send(terminal):
        sent = terminal.transmit(content, length=SLOT)
        content.append(2)
        yield sent

    def spoil(terminal):
        (yield terminal.receive()).content.append(3)

    play(send, spoil, hears(log))
    assert log == [(1, [1])]


def test_a_receiver_that_sends_is_deaf_on_all_channels_to_every_verb():
    def send(terminal):
        terminal.tune(1)
        packet = yield terminal.next_packet()
        while not packet.delivered:
            yield terminal.send(packet)

    packets = play(send, follow=says(1, slots=1), hops=True, channels=2, traffic="batch").packets
    assert [(row.delivery, row.attempts) for row in packets] == [(6, 2)]


@pytest.mark.parametrize("verb", ["send", "exchange", "broadcast"])
def test_a_receiver_gets_a_message_for_what_an_older_verb_delivers(verb):
    log = []

    def send(terminal):
        log.append((yield terminal.next_packet()))
        yield getattr(terminal, verb)(log[0])

    def follow(cell):
        log.append((yield cell.receive()).packet)

    play(send, follow=follow, traffic="batch", phy="802.11a", duration=50)
    assert len(log) == 2 and log[0] is log[1]


def test_a_sender_learns_nothing_and_its_packet_counts_once():
    def send(terminal):
        packet = yield terminal.next_packet()
        for _ in range(2):
            yield terminal.transmit(packet=packet)
            assert not packet.delivered and packet.remaining == packet.length and terminal.queue
        terminal.release(packet)

    metrics, packets, _ = play(send, traffic="batch")
    assert [(row.outcome, row.delivery) for row in packets] == [("delivered", 3)]
    assert metrics["transmissions"] == 2


def test_listening_ends_when_the_other_of_two_events_comes():
    log = []

    def doze(terminal):
        yield terminal.receive() | terminal.wait(SLOT)
        yield terminal.wait(9 * SLOT)
        log.append((yield terminal.receive(within=SLOT)))

    metrics, _, channel = play(doze, follow=says(4, to=0), **DRAW)
    assert log == [None] and [(row.sender, row.to, row.outcome) for row in channel] == [("R0", 0, "lost")]
    assert metrics["radio_listening"] == 2 / 20


def test_a_receive_that_is_waited_for_again_goes_on_listening():
    log = []

    def listen(terminal):
        wait = terminal.receive()
        yield wait | terminal.wait(2 * SLOT)
        log.append((yield wait).content)

    play(listen, says(1))
    assert log == ["hello"]


def test_a_size_takes_as_long_as_a_packet_of_that_size():
    def send(terminal):
        yield terminal.transmit(size=1500)

    [row] = play(send, phy={"data_rate": 54}).channel
    assert (row.end - row.start) * 128 == pytest.approx(248)


def test_next_arrival_gives_each_packet_once_whatever_the_queue_holds():
    log = []

    def watch(terminal):
        while True:
            log.append((yield terminal.next_arrival()))

    for traffic, count in (
        ({"model": "saturated", "backlog": 3}, 3),
        ({"model": "periodic", "period": 4}, 5),
    ):
        log.clear()
        play(watch, traffic=traffic)
        assert len(set(log)) == len(log) == count


def test_a_frame_too_short_for_its_packet_is_named():
    def cheat(terminal):
        yield terminal.transmit(packet=(yield terminal.next_packet()), length=SLOT)

    said = []
    World(network_of(terminals=1, traffic="batch", duration=9), [script(cheat)], warn=said.append).run()
    assert len(said) == 1 and "too short" in said[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "say how long"),
        ({"size": 10}, "needs a `phy`"),
        ({"length": 0}, "at least one tick"),
        ({"length": 5, "to": 7}, "a terminal from 0 to 0"),
        ({"length": 5, "to": "R1"}, "not 'R1'"),
        ({"length": 5, "content": (n for n in ())}, "plain data"),
        ({"packet": "text"}, "does not hold"),
    ],
)
def test_a_wrong_call_is_refused_with_its_cause(options, cause):
    def send(terminal):
        yield terminal.transmit(**options)

    with pytest.raises((TypeError, ValueError), match=cause):
        play(send)


def test_only_a_receivers_own_follow_can_talk():
    class Shared(Protocol):
        def follow(self, cell):
            yield cell.receive()

        def run(self, terminal):
            yield from ()

    with pytest.raises(ValueError, match="led_by_receiver"):
        trace(Shared(), network_of(terminals=1, traffic="none", duration=9))


def test_a_garbled_frame_is_given_only_on_request_and_only_to_its_addressee():
    log = []

    def listen(node, garbled=True):
        while True:
            message = yield node.receive(garbled=garbled)
            log.append((node.id, message.sender, message.content, message.start / SLOT, message.end / SLOT))

    senders = says(0, to=2), says(1, to=3)
    play(*senders, listen, lambda node: listen(node, garbled=False), follow=listen)
    assert log == [(2, None, None, 0, 2)]


def test_a_hold_silences_bystanders_and_is_part_of_the_packets_delay():
    log = []

    def send(terminal):
        packet = yield terminal.next_packet()
        yield terminal.transmit(packet=packet, length=2 * SLOT, to="receiver", hold=SLOT)
        terminal.release(packet)

    def watch(terminal):
        for _ in range(4):
            log.append(terminal.busy_until() / SLOT)
            yield terminal.wait(SLOT)

    groups = [
        {"name": "a", "terminals": 1, "traffic": {"model": "batch", "size": 1}},
        {"name": "b", "terminals": 1},
    ]
    metrics = play(send, watch, groups=groups, terminals=None).metrics
    assert (metrics["delay_mean"], metrics["dropped"]) == (3, 0)
    assert log == [0, 2, 3, 2]  # a frame is not sensed at its first tick, and a silence that is over is none


def test_a_frame_counts_as_the_kind_that_it_is_given():
    run = play(says(1, kind="request", to="receiver"), follow=says(5, kind="nack"))
    assert [row.kind for row in run.channel] == ["request", "nack"]
    assert [run.metrics[key] for key in ("requests", "share_reservation", "share_collision")] == [1, 0.1, 0.1]


@pytest.mark.parametrize(
    ("options", "cause"), [({"kind": "data"}, "one of request"), ({"hold": -1}, "`hold`")]
)
def test_an_unknown_kind_and_a_negative_hold_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        play(says(1, **options))


def test_a_hold_is_refused_over_a_round_trip():
    with pytest.raises(ValueError, match="round_trip"):
        play(says(1, hold=5), channel={"round_trip": 4})


@pytest.mark.parametrize("scope", ["cell", "terminal"])
def test_a_feedback_error_loses_a_reply_for_the_whole_cell_or_for_one_terminal(scope):
    logs = [], []

    def reply(cell):
        while True:
            yield cell.transmit(length=SLOT, kind="ack")

    errors = {"feedback_error": 0.25, "feedback_scope": scope}
    play(*(hears(log, times=999) for log in logs), follow=reply, channel=errors, duration=400)
    assert len(logs[0]) == pytest.approx(300, abs=26)
    assert (logs[0] == logs[1]) == (scope == "cell")


@pytest.mark.parametrize(
    ("megabits", "reply", "bits", "micros"),
    [(54, "ack", 58, 0), (54, "ack", 59, 4), (6, "ack", 10, 0), (6, "ack", 11, 4), (54, "cts", 38, 8)],
)
def test_a_reply_grows_by_whole_symbols_once_its_spare_bits_are_used(megabits, reply, bits, micros):
    log = []
    play(says(0), follow=lambda cell: log.append(cell.reply_growth(reply, bits)), phy={"data_rate": megabits})
    assert log == [1000 * micros]


def test_sleep_turns_off_a_radio_that_a_packet_would_keep_on():
    class Dozing(Protocol):
        def listens_when(self):
            return "holding"

        def run(self, terminal):
            yield terminal.wait(5 * SLOT)
            yield terminal.sleep(12 * SLOT)

    network = network_of(terminals=1, traffic="saturated", duration=20, **DRAW)
    assert trace(Dozing(), network).metrics["radio_asleep"] == pytest.approx(12 / 20)
