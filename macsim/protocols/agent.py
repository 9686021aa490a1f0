"""The protocol `agent`: a learner's policy decides in every slot."""

import inspect
import operator
from collections.abc import Callable
from functools import cache, partial
from struct import Struct
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from simpy import Event

from macsim import Feedback, Field, Process, Protocol, Terminal

Observation = NDArray[np.float32]

_pack_queue = Struct("2f").pack


class Seat:
    """What one agent can do and has seen. Studies and learning environments both go through it."""

    def __init__(self, terminal: Terminal, history: int) -> None:
        self.terminal = terminal
        self.sent = 0
        """The action of the last slot, or 0 if there was nothing to send."""
        self.feedback = Feedback.IDLE
        self._channels, self._slot = terminal.channels, terminal.timing.packet
        self._past = bytes(4 * history * (self._channels + len(Feedback)))

    @property
    def age(self) -> float:
        """That of the oldest packet, in the agent's slots."""
        queue = self.terminal.queue
        return (self.terminal.now - queue[0].arrival) / self._slot if queue else 0

    def observe(self) -> Observation:
        return np.frombuffer(
            bytearray(self._past + _pack_queue(len(self.terminal.queue), self.age)), np.float32
        )

    def checked(self, action: Any) -> int:
        try:
            if 0 <= (number := operator.index(action)) <= self._channels:
                return number
        except TypeError:
            pass
        raise ValueError(f"an action is a whole number from 0 to {self._channels}, not {action!r}")

    def act(self, action: int) -> Event:
        terminal = self.terminal
        if action and self._channels > 1:
            terminal.tune(action - 1)
        self.sent = action if terminal.queue else 0
        return terminal.send(terminal.queue[0]) if self.sent else terminal.listen()

    def hear(self, feedback: Feedback) -> None:
        self.feedback, newest = feedback, _flags(self._channels, self.sent, feedback)
        self._past = newest + self._past[: -len(newest)]


@cache
def _flags(channels: int, sent: int, feedback: Feedback) -> bytes:
    """One slot of an observation."""
    flags = [sent == channel + 1 for channel in range(channels)] + [feedback is one for one in Feedback]
    return np.array(flags, np.float32).tobytes()


class Agent(Protocol):
    """In every slot a policy, such as one that you have trained, chooses to wait or to send."""

    policy: Literal["random"] | Callable[..., Any] | None = None
    """A function from an observation to an action, as `macsim.gym_env` describes them. A learning environment
    needs none. All terminals and runs share it, so it should keep no state. If it has a parameter `random`,
    it gets the run's seeded generator there. `policy: random` picks any action with equal chance.
    """
    history: int = Field(10, ge=1, le=1000)
    """The past slots in an observation. Run a policy with the number that it was trained with."""

    def picks_channels(self) -> bool:
        return True

    def listens_when(self) -> Literal["always"]:
        return "always"

    def run(self, terminal: Terminal) -> Process:
        seat, policy = Seat(terminal, self.history), self._policy_for(terminal)
        while True:
            seat.hear((yield seat.act(seat.checked(policy(seat.observe())))))

    def _policy_for(self, terminal: Terminal) -> Callable[[Observation], Any]:
        if not callable(self.policy):
            return lambda _: terminal.random.randrange(terminal.channels + 1)
        if "random" in inspect.signature(self.policy).parameters:
            return partial(self.policy, random=terminal.random)
        return self.policy
