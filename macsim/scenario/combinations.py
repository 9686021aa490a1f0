"""What cannot go together in one case: protocols, the direction of their traffic, and the distances."""

from collections.abc import Sequence

from macsim.network.records.pairs import Pairs
from macsim.network.setup import Group, Setup
from macsim.network.traffic import Saturated
from macsim.scenario.keys.top_level import ScenarioKeys
from macsim.scenario.keys.topology import MAX_PAIRS, Positions, has_too_many_pairs
from macsim.scenario.plugins.spec import PluginSpec
from macsim.scenario.reading.problems import Problem


def check_case(keys: ScenarioKeys, setup: Setup, of_groups: Sequence[PluginSpec]) -> None:
    """`of_groups` has each group's protocol."""
    if len({one.fingerprint for one in of_groups if "cancels_collisions" in one.declares}) > 1:
        cause = "a receiver can cancel collisions for only one protocol, with one set of options"
        raise Problem(cause, "groups")
    _check_lorawan(setup, of_groups)
    relays = any("forwards_packets" in one.declares for one in of_groups)
    if not relays:
        _check_reach(keys, setup)
    if setup.timing.round_trip and (relays or "neighbours" in setup.directions):
        what = "no protocol can forward packets" if relays else "no traffic can go to `neighbours`"
        raise Problem(f"keeps terminals from hearing each other, so {what}", "channel", "round_trip")
    if "neighbours" in setup.directions:
        _check_neighbours(setup, "groups" if keys.groups else "terminals")
    down = [pair for pair in zip(setup.groups, of_groups, strict=True) if pair[0].direction == "down"]
    if len({(spec.fingerprint, group.queue_limit) for group, spec in down}) > 1:
        cause = "all traffic `down` waits in one queue, so its groups need one protocol and one `queue_limit`"
        raise Problem(cause, "groups")
    if down:
        _check_room(setup, down[0][0].queue_limit)


def needs_receiver(group: Group) -> bool:
    return group.direction != "neighbours" and group.traffic.starts_terminals


def _check_neighbours(setup: Setup, key: str) -> None:
    if setup.terminals < 2:
        raise Problem("traffic to `neighbours` takes at least 2 terminals", key)
    pairs = Pairs(setup)
    if setup.terminals**2 > MAX_PAIRS and has_too_many_pairs(pairs.senders, pairs.in_reach):
        cause = f"traffic to `neighbours` may have at most {MAX_PAIRS:,} pairs of a sender and a listener"
        raise Problem(f"{cause}; use fewer terminals, or limit their reach", key)


def _check_lorawan(setup: Setup, of_groups: Sequence[PluginSpec]) -> None:
    answered = {
        one.fingerprint for one in of_groups if one.name == "lorawan" and "led_by_receiver" in one.declares
    }
    if answered and not (setup.mode and setup.mode.spreading_factor):
        raise Problem("`confirmed` and `adr` need `phy: lora`", "protocols")
    if len(answered) > 1:
        cause = "a gateway has one duty cycle, so all groups with `confirmed` or `adr` need the same options"
        raise Problem(cause, "groups")


def _check_reach(keys: ScenarioKeys, setup: Setup) -> None:
    layout, topology = keys.topology, setup.topology
    needy = [
        numbers for group, numbers in zip(setup.groups, setup.numbers, strict=True) if needs_receiver(group)
    ]
    if not (topology and needy):
        return
    if isinstance(layout, Positions) and layout.range and (layout.radius or 0) > layout.range:
        raise Problem("is beyond the `range`, so terminals could be out of reach", "topology", "radius")
    for terminal in topology.unreachable():
        if any(terminal in numbers for numbers in needy):
            cause = f"terminal {terminal} cannot reach its receiver R{topology.receiver_of[terminal]}"
            where = ("positions", terminal) if isinstance(layout, Positions) else ("links",)
            raise Problem(
                f"{cause}. A protocol that relays needs `forwards_packets = True`", "topology", *where
            )


def _check_room(setup: Setup, limit: int | None) -> None:
    """A saturated terminal whose packets found no room would never get another."""
    saturated = [
        (numbers, group.traffic.backlog)
        for group, numbers in zip(setup.groups, setup.numbers, strict=True)
        if group.direction == "down" and isinstance(group.traffic, Saturated)
    ]
    for members in setup.members if limit else ():
        held = sum(backlog for numbers, backlog in saturated for one in members if one in numbers)
        if limit and held > limit:
            cause = f"a receiver holds {held} saturated packets for its terminals, all in one queue"
            raise Problem(f"is too small: {cause}", "queue_limit")
