"""Policy iteration on the finished controller, against its exact cost."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from macsim.policy.chain import Chain, Reals, binomial, explore
from macsim.policy.controller import END, Controller
from macsim.policy.family import SlotCosts
from macsim.solver.relink import relinked
from macsim.solver.safe import repaired

DISCOUNT = 1 - 1e-5  # gives an endless loop a huge cost, where it would have no cost at all
NODE_PRICE = 1e-7  # a node must save this share of the cost to be kept
FINE_GRID = np.arange(1, 1000) / 1000


class Appraisal(NamedTuple):
    chain: Chain
    values: Reals  # [situation]
    visits: Reals  # [situation]
    cost: float  # the nodes' price included


def polish(
    controller: Controller, prior: Reals, costs: SlotCosts, rounds: int, tick: Callable[[], None]
) -> Controller:
    """Each round drafts every coin and every edge anew, and keeps the draft if its exact cost is lower."""
    if not rounds:
        return controller
    chain, values, visits, cost = _appraise(controller, prior, costs)
    for _ in range(rounds):
        draft = replace(
            controller,
            send=_tuned(controller, chain, values, visits, costs),
            target=relinked(controller, chain, values, visits, NODE_PRICE * cost),
        )
        appraisal = _appraise(draft, prior, costs)
        if appraisal.cost < cost:
            controller, (chain, values, visits, cost) = draft, appraisal
        else:
            # The changes drew traffic to nodes that were tuned for other traffic. Plan for both next time.
            visits /= 2
            visits[[chain.numbers[name] for name in appraisal.chain.numbers]] += appraisal.visits / 2
        tick()
    return repaired(controller.trimmed(), len(prior) - 1)


def _appraise(controller: Controller, prior: Reals, costs: SlotCosts) -> Appraisal:
    chain = explore(controller, len(prior) - 1)
    values, visits = chain.solve(costs, prior, DISCOUNT)
    surcharge = NODE_PRICE * len(np.unique(chain.node))
    return Appraisal(chain, values, visits, float(prior @ values[: len(prior)]) * (1 + surcharge))


def _tuned(controller: Controller, chain: Chain, values: Reals, visits: Reals, costs: SlotCosts) -> Reals:
    """`controller.send` with the best bias for each node's first coin, in which the cost is a polynomial."""
    tossing = (controller.send > 0) & (controller.send < 1)
    coin = tossing.argmax(axis=1)
    has_coin = tossing[chain.node[chain.steps.source]].any(axis=1)
    columns: list[Any] = [column[has_coin] for column in chain.steps]
    source, senders, probability, feedback, destination = columns
    node = chain.node[source]
    tosses, heads = chain.sizes[source, coin[node]], senders[np.arange(len(node)), coin[node]]
    ahead = np.array(costs)[feedback] + np.where(destination == END, 0, values[destination])
    other_coins = probability / binomial(tosses, heads, controller.send[node, coin[node]])

    counts = np.arange(chain.sizes.max() + 1)
    coefficients = np.zeros((len(controller), len(counts), len(counts)))
    np.add.at(coefficients, (node, tosses, heads), visits[source] * other_coins * ahead)
    matters = np.flatnonzero(coefficients[:, 1:].any(axis=(1, 2)))
    basis = binomial(counts[:, None, None], counts[:, None], FINE_GRID)
    send = controller.send.copy()
    send[matters, coin[matters]] = FINE_GRID[np.tensordot(coefficients[matters], basis).argmin(axis=1)]
    return send
