"""The solver's options, its two presets, and the sizes that it accepts."""

from collections.abc import Mapping
from math import comb

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from macsim.errors import InputError
from macsim.policy.family import SlotCosts

MOST_CLUSTERS = 15  # a state is four bits a cluster in one integer
MOST_TERMINALS = 10
MOST_STATES = 500_000  # that one belief could hold
WIDEST_COST_RATIO = 1_000
LEAST_COST, MOST_COST = 1e-6, 1e6


class Settings(BaseModel):
    """The defaults are the paper's."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    costs: SlotCosts = SlotCosts()
    """What an idle slot, a success and a collision cost, as `--costs` sets them."""
    trials: int = Field(default=5_000, ge=1, le=1_000_000)
    """The trials for each member."""
    q: int = Field(default=10, ge=1, le=1_000)
    """The table's key rounds a belief to multiples of 1/q."""
    d: int = Field(default=10, ge=2, le=40)
    """While learning, probabilities of sending are multiples of 1/d."""
    doubt: float = Field(default=1e-9, ge=1e-12, le=1)
    """The share of the prior that is spread evenly over all counts."""
    clusters: int = Field(default=MOST_CLUSTERS, ge=1, le=MOST_CLUSTERS)
    """With this many clusters, colliders stay where they are."""
    canonical: bool = False
    """Drop empty clusters, and merge those that nothing tells apart."""
    sending: int = Field(default=2, ge=1, le=5)
    """The most clusters that send in one slot."""
    tossing: int = Field(default=2, ge=1, le=2)
    """The most clusters that send with a probability under 1."""
    skip_sure_collisions: bool = False
    """Leave out actions that are sure to collide."""
    pretrain: bool = True
    """An unseen belief starts from the genie's value, and otherwise from 0."""
    markup: float = Field(default=0, ge=0, le=1)
    """Raises that value by this share, for what only the genie knows."""
    ignorance: float = Field(default=0, ge=0, le=10)
    """Raises it further by this × (1 − Σ b²) × √(idle cost × collision cost), for a belief b."""
    nodes: int = Field(default=3_000, ge=1, le=100_000)
    """The most beliefs that become nodes."""
    polish: int = Field(default=0, ge=0, le=1_000)
    """Rounds of improvement against the exact cost."""
    refine: int = Field(default=0, ge=0, le=4)
    """How often members may be added between others, where a family's grid is coarse."""

    @field_validator("costs")
    @classmethod
    def _comparable(cls, costs: SlotCosts) -> SlotCosts:
        if not all(LEAST_COST <= cost <= MOST_COST for cost in costs):
            raise ValueError(f"each must lie between {LEAST_COST:g} and {MOST_COST:g}")
        if max(costs) > WIDEST_COST_RATIO * min(costs):
            raise ValueError(f"none may be more than {WIDEST_COST_RATIO:,} times another")
        return costs

    def changed(self, changes: Mapping[str, object]) -> "Settings":
        """These settings with some replaced, by values or by their text."""
        if unknown := changes.keys() - Settings.model_fields.keys():
            names = ", ".join(Settings.model_fields)
            raise InputError(f"The solver has no option {min(unknown)!r}. Its options are {names}.")
        try:
            return Settings.model_validate({**dict(self), **changes})
        except ValidationError as error:
            fault = error.errors()[0]
            cause = fault["msg"].removeprefix("Value error, ")
            raise InputError(f"Bad value for {fault['loc'][0]}: {cause[0].lower()}{cause[1:]}.") from error

    def check_size(self, terminals: int) -> None:
        most = max(n for n in range(MOST_TERMINALS + 1) if comb(n + self.clusters, n) <= MOST_STATES)
        if not 1 <= terminals <= most:
            raise InputError(
                f"With these settings the solver takes 1 to {most} terminals, not {terminals}: "
                "beliefs over more would exhaust memory. `policy: auto` serves any number without training."
            )


PRESETS = {
    "paper": Settings(),
    "best": Settings(
        q=30,
        d=20,
        clusters=5,
        sending=5,
        tossing=1,
        skip_sure_collisions=True,
        canonical=True,
        ignorance=0.8,
        markup=0.05,
        doubt=1e-4,
        polish=20,
        refine=3,
    ),
}
