"""What each preset reaches on the paper's prior and how fast, and what the shipped families cost.

    python benchmarks/training.py

Times are CPU seconds on one core, after compiling.
"""

import time

import numpy as np

from macsim.policy import server
from macsim.policy.binary_tree import binary_tree_costs
from macsim.policy.chain import binomial, exact_costs
from macsim.policy.family import Family, SlotCosts
from macsim.solver.priors import single_prior
from macsim.solver.settings import PRESETS, Settings
from macsim.solver.training import train

PRIOR = [0, 0.1, 0.1, 0.3, 0.3, 0.2]
SEEDS = range(5)
CHEAP_IDLE = SlotCosts(idle=0.1)


def trained(settings: Settings, seed: int = 0) -> Family:
    return train(single_prior(PRIOR), settings, seed)


def presets() -> None:
    print("preset  seed  last 1,000 trials  exact cost  nodes  seconds")
    for name, settings in PRESETS.items():
        for seed in SEEDS:
            start = time.process_time()
            family = trained(settings, seed)
            seconds = time.process_time() - start
            late, exact = family.curves[0, -1_000:].mean(), family.exact_costs[0] @ PRIOR
            print(f"{name:6} {seed:5} {late:18.2f} {exact:11.4f} {len(family.members[0]):6} {seconds:8.1f}")


def unequal_costs() -> None:
    print(f"\nExact cost when slots cost {tuple(CHEAP_IDLE)}:")
    for costs in (SlotCosts(), CHEAP_IDLE):
        family = trained(PRESETS["best"].changed({"costs": costs}))
        cost = exact_costs(family.members[0], family.terminals, CHEAP_IDLE) @ PRIOR
        print(f"  trained for {tuple(costs)}: {cost:.4f}")


def shipped_families() -> None:
    shown = np.array([0.02, 0.1, 0.3, 0.6, 0.9, 0.99, 1])
    print("\nSlots at activity", *shown, "| worst ratio to the binary tree | most lost to the nearest member")
    for name, (terminals, idle_ratio) in server.SHIPPED.items():
        family = server.shipped(terminals, idle_ratio)
        activities = np.concatenate([shown, np.linspace(0, 1, 1_001)])
        priors = binomial(terminals, np.arange(terminals + 1), activities[:, None])
        costs = priors @ family.exact_costs.T  # [activity, member]
        served = costs[np.arange(len(costs)), [family.nearest(activity) for activity in activities]]
        ratio = (served / (priors @ binary_tree_costs(terminals, family.slot_costs))).max()
        loss = (served / costs.min(axis=1)).max() - 1
        print(name, *(f"{cost:7.3f}" for cost in served[: len(shown)]), f"| {ratio:.4f} | {loss:.2%}")


if __name__ == "__main__":
    trained(PRESETS["best"].changed({"trials": 1}))  # compiles
    presets()
    unequal_costs()
    shipped_families()
