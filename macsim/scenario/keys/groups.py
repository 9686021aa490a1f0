"""The key `groups`."""

from typing import Annotated

from pydantic import Field

from macsim.scenario.keys.protocols import Entry
from macsim.scenario.keys.section import Section
from macsim.scenario.keys.standards import SpreadingFactor
from macsim.scenario.keys.traffic.choice import TrafficModel
from macsim.scenario.keys.values import Count, Megabits, PositiveAmount, PositiveLength

MAX_GROUPS = 100
INHERITED = ("traffic", "packet_slots", "deadline", "queue_limit")


class GroupKeys(Section):
    """Terminals that are alike."""

    name: Annotated[str, Field(min_length=1, max_length=100, pattern=r"^[^\x00-\x1f]+$")]
    """Marks the group in tables and plots."""
    terminals: Count
    """How many terminals it has."""
    traffic: TrafficModel | None = None
    """By default the top level's. A rate is over this group's terminals, even one from the top level."""
    packet_slots: PositiveAmount | None = None
    """The length of its packets, in slots; by default the top level's."""
    spreading_factor: SpreadingFactor | None = None
    """Under LoRa, in place of that of `phy`."""
    data_rate: Megabits | None = None
    """In place of that of `phy`. Its packets then take their true time."""
    deadline: PositiveLength | None = None
    """By default the top level's."""
    queue_limit: Count | None = None
    """By default the top level's."""
    protocol: Entry = None
    """The protocol that it keeps throughout, written as an entry of `protocols`. Without one, it runs each of
    `protocols` in turn.
    """
