"""Training one member of a family."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from macsim.policy.chain import Reals, exact_costs
from macsim.policy.controller import Controller
from macsim.solver.extract import extract
from macsim.solver.polish import polish
from macsim.solver.pomdp.belief import first_belief
from macsim.solver.pomdp.model import Model
from macsim.solver.rtdp import Record, learn
from macsim.solver.safe import repaired
from macsim.solver.settings import Settings


class Member(NamedTuple):
    prior: Reals
    controller: Controller
    exact_costs: Reals  # [count]
    record: Record


def train_member(
    prior: Reals, model: Model, settings: Settings, random: np.random.Generator, tick: Callable[[], None]
) -> Member:
    """`tick` is called after each trial and each round of polishing."""
    terminals = len(prior) - 1
    start = first_belief(prior, settings.doubt)
    table, record = learn(start, model, settings.trials, random, tick)
    controller = extract(start, table, model, settings)
    controller = repaired(controller, terminals)
    controller = polish(controller, start.weights, settings.costs, settings.polish, tick)
    return Member(prior, controller, exact_costs(controller, terminals, settings.costs), record)


def outdone(member: Member, rivals: Iterable[Member], settings: Settings, tick: Callable[[], None]) -> Member:
    """The member, with a rival's controller if that is cheaper once polished for the member's prior.

    Polishing ends in a local optimum, and the one found for a nearby prior may be the better one.
    """
    weights = first_belief(member.prior, settings.doubt).weights
    for rival in rivals:
        controller = polish(rival.controller, weights, settings.costs, settings.polish, tick)
        costs = exact_costs(controller, len(weights) - 1, settings.costs)
        if costs @ weights < member.exact_costs @ weights:
            member = member._replace(controller=controller, exact_costs=costs)
    return member
