"""The preset `best` knows nothing that its receiver could not announce."""

from bisect import bisect_right
from collections import namedtuple
from types import SimpleNamespace

import pytest

from macsim import Cell, Feedback
from macsim.network import timing
from macsim.network.clock import Ready
from macsim.network.traffic import OnOff
from macsim.protocols.reservation import Reservation
from macsim.protocols.reservation.addresses import KEPT, Sweeps
from macsim.protocols.reservation.cycles import Cycles
from macsim.protocols.reservation.rounds import Rounds
from macsim.protocols.reservation.turn import Turn
from tests.simulation import setup, trace

TERMINALS, SLOTS = 12, 30_000
TIMING = timing.abstract(packet_slots=6)  # so long that both kinds of request are used

Round = namedtuple("Round", "tick cycle first end offers")
KeptCall = namedtuple("KeptCall", "tick address")


@pytest.fixture(scope="module")
def recorded():
    """A run's announcements, each slot's end and feedback by its start, and its traces."""
    announced, addresses = [], {}

    def announcing(hear, offers):
        def announce(cell):
            sweep = cell.state.contention.splitter
            announced.append(Round(cell.now, cell.state.number, sweep.resolved, sweep.level, offers))
            return hear(cell)

        return announce

    def keep(cycles, address, keep=Cycles.keep):
        turn = keep(cycles, address)
        addresses[turn] = address
        return turn

    def call(turn, deadline, call=Turn.call):
        if turn in addresses:
            announced.append(KeptCall(turn.called.env.now, addresses[turn]))
        return call(turn, deadline)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Cell, "skip_idle", lambda cell, *_: Ready(cell.event().env, 0))
        patch.setattr(Cell, "hear_offers", announcing(Cell.hear_offers, True))
        patch.setattr(Cell, "hear_requests", announcing(Cell.hear_requests, False))
        patch.setattr(Cycles, "keep", keep)
        patch.setattr(Turn, "call", call)
        run = trace(Reservation(preset="best"), setup(TERMINALS, SLOTS, OnOff(0.11, 200, 300), timing=TIMING))
    heard = {
        TIMING.ticks(row.start): (TIMING.ticks(row.end), Feedback("01e".index(row.outcome)))
        for row in run.channel
        if row.kind == "feedback"
    }
    announced = [one for one in announced if one.tick < TIMING.ticks(SLOTS - 1000)]
    assert {getattr(one, "offers", None) for one in announced} == {True, False, None}
    return announced, heard, run


def replay(address, arrivals, announced, heard):
    """The manual's rules for one terminal. Gives its frames, and the flag that ended each of its turns."""
    frames, flags, delivered, keeps = [], {}, 0, False
    for one in announced:
        start = one.tick
        if isinstance(one, KeptCall):
            if one.address != address:
                continue
            assert keeps
        else:
            place = (address + one.cycle + 1) % TERMINALS
            if keeps or bisect_right(arrivals, start) == delivered or not one.first <= place < one.end:
                continue
            end, feedback = heard[start]
            if feedback is not Feedback.SUCCESS or not one.offers:
                frames.append((start, "data" if one.offers else "request"))
            if feedback is not Feedback.SUCCESS:
                continue
            start = start if one.offers else end
        held = bisect_right(arrivals, start) - delivered
        frames += [(start + packet * TIMING.packet, "data") for packet in range(held)]
        delivered += held
        keeps = bisect_right(arrivals, frames[-1][0]) > delivered
        flags[one.tick] = KEPT if keeps else frames[-1][0]
    return frames, flags


def replayed(recorded, address):
    announced, heard, run = recorded
    arrivals = sorted(TIMING.ticks(row.arrival) for row in run.packets if row.terminal == address)
    return replay(address, arrivals, announced, heard)


@pytest.mark.parametrize("address", range(TERMINALS))
def test_a_terminals_frames_follow_from_its_own_queue_and_the_announcements(recorded, address):
    frames, _ = replayed(recorded, address)
    sent = [(TIMING.ticks(row.start), row.kind) for row in recorded[2].channel if row.terminal == address]
    assert len(frames) > 100
    assert frames == sent[: len(frames)]
    assert all(tick > recorded[0][-1].tick for tick, _ in sent[len(frames) :])


def test_the_windows_follow_from_the_feedback_and_the_flags(recorded):
    announced, heard, _ = recorded
    flags = {
        tick: flag for address in range(TERMINALS) for tick, flag in replayed(recorded, address)[1].items()
    }
    listener = SimpleNamespace(size=TERMINALS, timing=TIMING, now=0, reliable=True)
    sweeps, sweep, told = Sweeps(listener, Rounds.of(listener, "auto"), None), None, {}
    for one in announced:
        listener.now = one.tick
        if isinstance(one, KeptCall):
            told[one.address] = flags[one.tick]
            continue
        if not sweep or sweep.over:
            sweep, told = sweeps.start(one.tick, told), {}
        assert (sweep.resolved, sweep.level, sweeps.offers(False)) == (one.first, one.end, one.offers)
        listener.now, feedback = heard[one.tick]
        sweep.hear(feedback)
