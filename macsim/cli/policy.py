"""`macsim policy show` and `macsim policy export`."""

import json
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from macsim.cli.text import print_table, printable
from macsim.errors import InputError

if TYPE_CHECKING:
    from macsim.policy.chain import Reals
    from macsim.policy.family import Family

app = typer.Typer(help="Look into a policy file.", no_args_is_help=True, rich_markup_mode=None)

_COMPARED = ("genie", "exact cost", "binary tree")

File = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="A policy file, or a shipped one: best-N or short-idle-N, for N from 2 to 8."
    ),
]
ActivityOption = Annotated[
    float, typer.Option(metavar="A", help="Take the member nearest to this chance that a terminal is active.")
]


@app.command()
def show(
    file: File,
    activity: ActivityOption = 0.5,
    depth: Annotated[
        int, typer.Option(min=0, max=8, metavar="SLOTS", help="Levels of the tree to draw.")
    ] = 3,
) -> None:
    """Show a policy's origin, its exact costs beside their bounds, and its first decisions."""
    from macsim.policy.views import decision_tree

    family, index = _choose(file, activity)
    _print_provenance(family, index)
    print_members(family)
    print(f"\nThe member for activity {family.activities[index]:g}, by the true number of active terminals:")
    _print_counts(family, index)
    if depth:
        print("\nIts first decisions, after feedback 0 (idle), 1 (success) or e (collision):")
        print(*decision_tree(family.members[index], depth), sep="\n")


@app.command()
def export(file: File, activity: ActivityOption = 0.5) -> None:
    """Print one controller as JSON.

    A terminal starts in cluster 0 of node `start`. In cluster c it sends with probability `send[c]`, and the
    feedback `0`, `1` or `e` picks the edge. `"end"` ends the reservation, and `null` cannot happen on a clean
    channel. Otherwise it goes to `node`: to cluster `silent[c]` if it did not send, or else to `sent[c]`.
    """
    from macsim.policy.views import as_json

    family, index = _choose(file, activity)
    print(json.dumps(as_json(family.members[index])))


def print_members(family: "Family") -> None:
    print("Mean cost of a reservation, on each member's own prior:")
    rows = (
        (f"{activity:g}", str(len(member)), *(f"{cost:.4f}" for cost in _compared(family, index) @ prior))
        for index, (activity, member, prior) in enumerate(
            zip(family.activities, family.members, family.priors, strict=True)
        )
    )
    print_table(dict.fromkeys(("activity", "nodes", *_COMPARED), "right"), rows)


def _compared(family: "Family", index: int) -> "Reals":
    """The costs named in `_COMPARED`, a row each and a column per count."""
    import numpy as np

    from macsim.policy.binary_tree import binary_tree_costs

    tree = binary_tree_costs(family.terminals, family.slot_costs)
    return np.array([family.genie.costs(), family.exact_costs[index], tree])


def _print_counts(family: "Family", index: int) -> None:
    rows = (
        (str(count), f"{family.priors[index, count]:.4f}", *(f"{cost:.4f}" for cost in costs))
        for count, costs in enumerate(_compared(family, index).T)
    )
    print_table(dict.fromkeys(("active", "prior", *_COMPARED), "right"), rows)


def _print_provenance(family: "Family", index: int) -> None:
    made, costs = family.provenance, family.slot_costs
    settings = " ".join(f"{name}={value}" for name, value in made.settings.items() if name != "costs")
    curve = family.curves[index]
    tenth = max(len(curve) // 10, 1)
    lines = (
        f"Covers 0 to {family.terminals} active terminals.",
        f"Trained by macsim {made.macsim} with seed {made.seed}.",
        f"Slots cost {costs.idle:g} (idle), {costs.success:g} (success) and {costs.collision:g} (collision).",
        f"Settings: {settings}",
        f"At activity {family.activities[index]:g}, a trial cost {curve[:tenth].mean():.2f} in the first "
        f"tenth of training and {curve[-tenth:].mean():.2f} in the last. {made.cut_trials[index]} trials "
        f"were cut short, and the table grew to {made.table_sizes[index]:,} beliefs.",
    )
    for line in lines:
        print(textwrap.fill(printable(line), 80, subsequent_indent="  "))
    print()


def _choose(file: str, activity: float) -> tuple["Family", int]:
    from macsim.policy import server

    if not 0 <= activity <= 1:
        raise InputError(f"--activity is a probability, from 0 to 1, and not {activity:g}.")
    is_shipped = file in server.SHIPPED and not Path(file).is_file()
    family = server.shipped(*server.SHIPPED[file]) if is_shipped else server.load(file)
    return family, family.nearest(activity)
