"""A scenario as a series of episodes, in which agents are driven from outside a slot at a time."""

import logging
import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

from simpy import Event

from macsim.errors import InputError
from macsim.learn.bounds import greatest_age, longest_queue
from macsim.network.clock import Process
from macsim.network.packet import Feedback, Packet
from macsim.network.stations.cell import Cell
from macsim.network.stations.terminal import Terminal
from macsim.network.world import SteppedWorld
from macsim.protocols.agent import Agent, Observation, Seat
from macsim.scenario import Case, load
from macsim.scenario.loading import Overrides, Source
from macsim.study.verdict import mark_overload

_log = logging.getLogger(__name__)


@dataclass(slots=True)
class Step:
    """What one slot brought an agent. A reward function gets it: `reward=lambda step: step.delivered`."""

    terminal: int
    """The agent's id."""
    sent: bool
    """Whether it sent. It does not if it chose to wait, or had no packet."""
    feedback: Feedback
    """What it heard in the slot."""
    delivered: bool
    """Whether its own packet was acknowledged."""
    network_delivered: int
    """The packets that all terminals together delivered."""
    queue: int
    """The packets that it holds now."""
    age: float
    """The age of the oldest packet that it holds, in steps."""


Reward = Callable[[Step], float]


class Episodes:
    def __init__(self, source: Source, overrides: Overrides, reward: Reward | None) -> None:
        scenario = load(source, overrides, for_learning=True)
        for notice in scenario.notices:
            _log.warning(notice)
        self._case, self._groups = _case_to_learn(scenario.cases)
        if any(question and question.stand_in is self._case for question in scenario.questions):
            raise InputError(
                "an environment is one network, but this scenario searches among many. "
                'Leave that out with overrides={"tune": None, "find": None}.'
            )
        self._reward = reward
        setup, specs = self._case.setup, self._case.of_groups
        self.channels = setup.channels
        self.histories: dict[int, int] = {
            terminal: specs[group].options["history"]
            for group in self._groups
            for terminal in setup.numbers[group]
        }
        """The agents' terminals, each with the past slots that it observes."""
        self.bounds = longest_queue(setup, self._groups), greatest_age(self._case, self._groups[0])
        """Of the queue and the age. Agents share them, since wrappers demand one space for all."""
        self._seed, self._replication = None if scenario.seed_was_drawn else setup.seed, -1
        self._world: SteppedWorld | None = None
        self._seats: list[Seat] = []
        self.metrics: dict[str, float] = {}
        """Those of the episode, once it is over."""

    def __getstate__(self) -> dict[str, Any]:
        """Without the running episode, which cannot be copied. A model often holds its environment."""
        return vars(self) | {"_world": None, "_seats": [], "_hearers": []}

    @property
    def is_running(self) -> bool:
        return self._world is not None

    def reset(self, seed: int | None) -> list[Observation]:
        """Start the next replication, or the first of another seed."""
        self._seed, self._replication = (self._seed, self._replication + 1) if seed is None else (seed, 0)
        # A drawn seed is not kept, or copies of this environment would all play the same episodes.
        seed = secrets.randbits(64) if self._seed is None else self._seed
        case = replace(self._case, setup=replace(self._case.setup, seed=seed))
        setup, protocols = case.build(self._replication)
        seats: list[Seat] = []
        driven = {id(protocols[group]) for group in self._groups}
        stand_ins = {
            id(one): _StandIn(one.history, seats)
            for one in protocols
            if isinstance(one, Agent) and id(one) in driven
        }
        self._world = SteppedWorld(setup, [stand_ins.get(id(one), one) for one in protocols])
        self._seats = sorted(seats, key=lambda seat: seat.terminal.id)
        self._hearers = [partial(_hear, seat) for seat in self._seats]
        self._slot, self._end, self.metrics = _common_slot(seats), setup.measured[1], {}
        return [seat.observe() for seat in self._seats]

    def step(self, actions: Sequence[Any]) -> tuple[list[Observation], list[float]]:
        """Each agent's observation and reward, after a slot with these actions."""
        world, seats = self._world, self._seats
        if world is None:
            raise RuntimeError("no episode is running: call reset() first")
        checked = list(map(Seat.checked, seats, actions))  # all of them, before any takes effect
        packets = (
            [seat.terminal.queue[0] if seat.terminal.queue else None for seat in seats]
            if self._reward
            else []
        )
        for seat, action, hear in zip(seats, checked, self._hearers, strict=True):
            seat.act(action).callbacks.append(hear)
        tick = min(world.env.now + self._slot, self._end)
        delivered = world.pause_at(tick)
        observations = [seat.observe() for seat in seats]
        if self._reward:
            steps = (_step(seat, packet, delivered) for seat, packet in zip(seats, packets, strict=True))
            rewards = [float(self._reward(step)) for step in steps]
        else:
            rewards = [float(delivered)] * len(seats)
        if tick == self._end:
            self._world, self.metrics = None, _metrics(world)
        return observations, rewards


class _StandIn:
    """Takes the place of an agent's protocol, and only hands over its seat."""

    led_by_receiver = True  # there is nothing to follow
    starts_at_zero = True

    def __init__(self, history: int, seats: list[Seat]) -> None:
        self._history, self._seats = history, seats

    def run(self, terminal: Terminal) -> Process:
        self._seats.append(Seat(terminal, self._history))
        yield from ()

    def follow(self, cell: Cell) -> Process:
        yield from ()

    def picks_channels(self) -> bool:
        return True

    def listens_when(self) -> Literal["always"]:
        return "always"


def _case_to_learn(cases: Sequence[Case]) -> tuple[Case, list[int]]:
    """With its groups to drive: the agents that have no policy, or else all agents."""
    for is_driven in (lambda policy: policy is None, lambda _: True):
        found = [(case, groups) for case in cases if (groups := _agents(case, is_driven))]
        if len(found) > 1:
            raise InputError(
                f"an environment is one network, but this scenario has {len(found)} with an agent. "
                'Leave out the sweep with overrides={"sweep": None}, and list `agent` only once.'
            )
        if found:
            return found[0]
    raise InputError("no terminal of this scenario has the protocol `agent`.")


def _agents(case: Case, is_driven: Callable[[object], bool]) -> list[int]:
    protocols = enumerate(spec.build() for spec in case.of_groups)
    return [group for group, one in protocols if isinstance(one, Agent) and is_driven(one.policy)]


def _common_slot(seats: Sequence[Seat]) -> int:
    lengths = {seat.terminal.timing.packet for seat in seats}
    if len(lengths) > 1:
        raise InputError("agents step together, so all their groups need packets of one length.")
    return lengths.pop()


def _hear(seat: Seat, slot: Event) -> None:
    seat.hear(slot.value)  # type: ignore[arg-type]


def _step(seat: Seat, packet: Packet | None, network_delivered: int) -> Step:
    terminal, delivered = seat.terminal, bool(packet and packet.delivered)
    return Step(
        terminal.id, seat.sent > 0, seat.feedback, delivered, network_delivered, len(terminal.queue), seat.age
    )


def _metrics(world: SteppedWorld) -> dict[str, float]:
    result = world.finish()
    mark_overload(result, world.setup)
    return {name: value for name, value in (result.metrics | result.counters).items() if value is not None}
