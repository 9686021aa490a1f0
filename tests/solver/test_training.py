from itertools import pairwise
from pathlib import Path
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from macsim.policy.chain import exact_costs
from macsim.policy.controller import Controller
from macsim.policy.family import SlotCosts
from macsim.policy.views import as_json
from macsim.solver import rtdp
from macsim.solver.genie import solve_genie
from macsim.solver.polish import polish
from macsim.solver.pomdp.belief import first_belief
from macsim.solver.pomdp.model import build_model
from macsim.solver.priors import family_priors, single_prior
from macsim.solver.safe import safe_rule
from macsim.solver.settings import PRESETS
from macsim.solver.training import train
from tests.policy.playing import agrees, play

PAPERS_PRIOR = [0, 0.1, 0.1, 0.3, 0.3, 0.2]
QUICK = PRESETS["best"].changed({"trials": 200, "polish": 5})


def learned(prior, trials, **changes):
    """What Algorithm 1 alone records under the paper's settings."""
    paper = PRESETS["paper"].changed(changes)
    model = build_model(paper, solve_genie(len(prior) - 1, paper.d, paper.costs))
    start = first_belief(np.array(prior), paper.doubt)
    return rtdp.learn(start, model, trials, np.random.default_rng(0), lambda: None)[1]


@pytest.fixture(scope="module")
def best():
    return train(single_prior(PAPERS_PRIOR), PRESETS["best"])


def test_the_best_preset_takes_at_most_6_68_slots_on_the_papers_prior(best):
    exact, exported, random = best.exact_costs[0] @ PAPERS_PRIOR, as_json(best.members[0]), Random(1)
    assert 5.5 < exact <= 6.68
    assert f"a turn in {exact:.2f} slots" in (Path(__file__).parents[2] / "README.md").read_text(
        encoding="utf-8"
    )
    assert agrees(
        [play(exported, n, random) for n in random.choices(range(6), PAPERS_PRIOR, k=20_000)], exact
    )


def test_the_paper_preset_learns_to_at_most_7_8_slots():
    assert learned(PAPERS_PRIOR, 5_000).curve[4_000:].mean() <= 7.8


def test_without_pre_training_reservations_take_far_longer():
    assert (
        learned(PAPERS_PRIOR, 100, pretrain=False).curve.mean() > 2 * learned(PAPERS_PRIOR, 100).curve.mean()
    )


def test_a_trial_that_goes_on_too_long_is_cut_and_counted():
    record = learned([0] * 14 + [1], 3, d=2, clusters=1)  # fourteen fair coins rarely show one head
    assert record.cut > 0
    assert record.curve.max() == rtdp.LONGEST_TRIAL


def test_training_for_cheap_idle_slots_beats_the_equal_cost_policy(best):
    costs = SlotCosts(idle=0.1)
    suited = train(single_prior(PAPERS_PRIOR), PRESETS["best"].changed({"costs": costs}))
    assert suited.exact_costs[0] @ PAPERS_PRIOR < exact_costs(best.members[0], 5, costs) @ PAPERS_PRIOR


def test_polishing_finds_the_best_coin_off_the_grid():
    # A pair's wait costs ((1 - p)² idle + p² collision) / (2p(1 - p)), which is least at p = 1 / (1 + √10).
    rough = Controller.from_nodes(safe_rule(0))
    polished = polish(rough, np.array([0, 0, 1.0]), SlotCosts(idle=0.1), 6, lambda: None)
    assert polished.node(1).send[1] == pytest.approx(1 / (1 + 10**0.5), abs=1e-3)


@pytest.mark.parametrize(("prior", "slots"), [([0, 1], 1), ([1, 0], 1), ([0, 0, 1], 3)])
def test_a_certain_count_of_at_most_two_costs_what_the_genie_pays(prior, slots):
    assert train(single_prior(prior), QUICK).exact_costs[0] @ prior == pytest.approx(slots, abs=0.01)


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("prior", [[0.3, 0, 0.4, 0, 0, 0.3], [0, 0, 0, 0, 1], [1, 0, 0, 0]])
def test_counts_that_the_prior_rules_out_are_served_too(preset, prior):
    family = train(single_prior(prior), PRESETS[preset].changed({"trials": 100, "nodes": 300}))
    exported, random = as_json(family.members[0]), Random(1)
    for count, cost in enumerate(family.exact_costs[0]):
        assert agrees([play(exported, count, random) for _ in range(500)], cost)


@settings(max_examples=40)
@given(
    weights=st.lists(st.integers(0, 3), min_size=2, max_size=5).filter(any),
    options=st.fixed_dictionaries(
        {
            "q": st.integers(1, 30),
            "d": st.integers(2, 6),
            "clusters": st.integers(1, 4),
            "sending": st.integers(1, 3),
            "tossing": st.integers(1, 2),
            "nodes": st.integers(1, 60),
            "polish": st.integers(0, 3),
            "costs": st.tuples(*[st.sampled_from([0.1, 1, 5])] * 3),
            **dict.fromkeys(("canonical", "pretrain", "skip_sure_collisions"), st.booleans()),
        }
    ),
)
def test_any_settings_give_a_controller_that_serves_every_count(weights, options):
    family = train(single_prior(np.array(weights) / sum(weights)), QUICK.changed({"trials": 10, **options}))
    exported, random = as_json(family.members[0]), Random(1)
    for count, cost in enumerate(family.exact_costs[0]):
        assert count * family.slot_costs.success - 1e-9 <= cost < np.inf
        play(exported, count, random)


def test_the_seed_decides_the_family_and_the_number_of_jobs_does_not():
    alone, together, other = (train(family_priors(2), QUICK, *how) for how in [(1, 1), (1, 2), (2, 1)])
    assert list(map(as_json, alone.members)) == list(map(as_json, together.members))
    assert np.array_equal(alone.curves, together.curves)
    assert not np.array_equal(alone.curves, other.curves)


def test_members_are_added_only_where_the_grid_is_too_coarse():
    coarse = dict(list(family_priors(4).items())[1::4])
    added = set(train(coarse, QUICK.changed({"refine": 1})).activities) - set(coarse)
    assert added
    assert added <= {round((low + high) / 2, 6) for low, high in pairwise(coarse)}
    # One terminal takes one slot at any activity.
    assert train(family_priors(1), QUICK).activities == tuple(family_priors(1))


def test_progress_counts_the_trials_of_all_members():
    reports, priors = [], family_priors(1)
    train(priors, PRESETS["paper"].changed({"trials": 5}), progress=lambda *report: reports.append(report))
    assert reports == [("Learning", done + 1, 5 * len(priors)) for done in range(5 * len(priors))]


def test_a_failure_in_one_member_stops_the_others():
    ticks, endless = [], QUICK.changed({"trials": 1_000_000})

    def fail_once(*_):
        ticks.append(1)
        if len(ticks) == 50:
            raise MemoryError

    with pytest.raises(MemoryError):
        train(family_priors(2), endless, jobs=2, progress=fail_once)
    assert len(ticks) < endless.trials
