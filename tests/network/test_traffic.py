import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from macsim.network.traffic import Batch, OnOff, Periodic, Poisson, Replay, Surge, arrivals
from tests import strategies

SLOT = 1_000_000


def draw(traffic, terminals, duration, seed=1):
    rows = list(arrivals(traffic, np.random.default_rng(seed), range(terminals), duration * SLOT, SLOT))
    ticks, where = np.array(rows, dtype=np.int64).reshape(-1, 2).T
    return ticks / SLOT, where


@given(strategies.any_traffic, st.integers(1, 50), strategies.seeds)
def test_arrivals_come_in_order_within_the_run_and_the_network(traffic, terminals, seed):
    times, where = draw(traffic, terminals, 3000, seed)
    assert (np.diff(times) >= 0).all()
    assert ((times >= 0) & (times < 3000) & (where >= 0) & (where < terminals)).all()


def test_poisson_gaps_are_exponential_and_terminals_equally_likely():
    times, where = draw(Poisson(0.5), 4, 40_000)
    assert stats.kstest(np.diff(times), "expon", (0, 2)).pvalue > 0.01
    assert stats.chisquare(np.bincount(where)).pvalue > 0.01


@pytest.mark.parametrize("traffic", [Poisson(1, (3, 1, 0)), OnOff(1, 5, 15, (3, 1, 0))])
def test_weights_share_out_the_rate(traffic):
    _, where = draw(traffic, 3, 100_000)
    assert np.bincount(where, minlength=3) / 100_000 == pytest.approx([0.75, 0.25, 0], rel=0.06)


def test_on_off_counts_vary_as_those_of_an_interrupted_poisson_process():
    rate, on, off, span = 0.5, 10, 30, 500
    counts = np.bincount((draw(OnOff(rate, on, off), 1, 2000 * span)[0] // span).astype(int))
    switching = 1 / on + 1 / off
    dispersion = 1 + 2 * rate * off / on / switching * (1 - 1 / (switching * span))
    assert counts.var() / counts.mean() == pytest.approx(dispersion, rel=0.12)


def test_periodic_packets_keep_their_phase_to_within_the_jitter():
    times, where = draw(Periodic(period=10, jitter=4), 3, 50_000)
    for terminal in range(3):
        lateness = times[where == terminal][:4990] - 10 * np.arange(4990)
        assert stats.kstest(lateness - lateness.min(), "uniform", (0, 4)).pvalue > 0.01


def test_in_a_surge_every_terminal_fires_once_at_a_beta_time():
    times, where = draw(Surge(span=100), 5000, 100)
    assert sorted(where) == list(range(5000))
    assert stats.kstest(times / 100, "beta", (3, 4)).pvalue > 0.01


def test_a_batch_is_one_packet_each_at_distinct_terminals():
    times, where = draw(Batch(700), 1000, 10)
    assert (set(times), len(set(where)), len(where)) == ({0}, 700, 700)


def test_a_replay_without_terminals_keeps_its_times_and_spreads_the_packets():
    times, where = draw(Replay(np.arange(3000.0)[::-1]), 3, 3000)
    assert times.tolist() == list(range(3000))
    assert stats.chisquare(np.bincount(where)).pvalue > 0.01
