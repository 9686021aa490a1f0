"""The base class of every protocol."""

from typing import Annotated, Any, ClassVar, Literal, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationInfo

from macsim.network.clock import Process
from macsim.network.stations.cell import Cell
from macsim.network.stations.terminal import Terminal
from macsim.network.timing import Timing


def _to_slots(value: Any, info: ValidationInfo) -> Any:
    # A scenario knows how long a slot is, and passes on its way of reading "2 ms".
    convert = (info.context or {}).get("to_slots")
    return convert(value) if convert else value


Slots = Annotated[float, BeforeValidator(_to_slots)]
"""The type of an option that is a length in slots: `gap: Slots = 5`. It may also be written as a time, such
as "2 ms", in a scenario or as its default.
"""


def is_slots(part: Any) -> bool:
    """Whether an option's annotation, or one of its validators, is or includes `Slots`."""
    return getattr(part, "func", None) is _to_slots or any(map(is_slots, get_args(part)))


def timed_defaults(kind: type[BaseModel]) -> dict[str, str]:
    """The `Slots` options whose default is a text, such as "128 us". pydantic leaves defaults as they are."""
    return {
        option.alias or name: option.default
        for name, option in kind.model_fields.items()
        if isinstance(option.default, str) and any(map(is_slots, [option.annotation, *option.metadata]))
    }


_DECLARED_OF = {"ignores_feedback": "run", "works_with": "run", "cancels_collisions": "follow"}
"""What is declared of a method no longer holds in a subclass that replaces that method."""


class Protocol(BaseModel):
    """A medium access protocol. Subclass it, define `run`, and name the class in a scenario's `protocols`.

    Annotated attributes, such as `p: float = 0.1`, are its options. They cannot change in a run. pydantic
    checks them, and the docstring under each is its help. One of type `pathlib.Path` is a file, of up to 200
    MB. No option can be called `name` or `label`. One instance serves all terminals and runs, so keep state
    in `run`'s local variables.

    An attribute without a type declares something, as in `led_by_receiver = True`. A subclass that replaces
    `run` must declare `ignores_feedback` and `works_with` again, and one that replaces `follow` must declare
    `cancels_collisions` again.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    led_by_receiver: ClassVar[bool] = False
    """Whether `follow` is the receiver's own work, rather than what each terminal works out for itself. There
    is then always one for a cell, and it may `transmit` and `receive`.
    """
    starts_at_zero: ClassVar[bool] = False
    """Whether its terminals start at once, and not with their first packet, so that they can `receive`."""
    forwards_packets: ClassVar[bool] = False
    """Whether it relays. A scenario may then have terminals that cannot reach their receiver."""
    works_with: ClassVar[tuple[str, ...] | None] = None
    """Which of "down", "neighbours" and "round_trip" it can cope with. By default a plug-in may try all."""
    cancels_collisions: ClassVar[bool] = False
    """Whether it calls `store_collisions`. Scenarios in which that cannot work are then refused at once."""
    ignores_feedback: ClassVar[bool] = False
    """Whether it goes by acknowledgements alone. The report then says that wrong feedback cannot touch it."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for name, method in _DECLARED_OF.items():
            declarer = next(base for base in cls.__mro__ if name in vars(base))
            if getattr(declarer, method, None) not in (None, getattr(cls, method)):
                setattr(cls, name, getattr(Protocol, name))

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise AttributeError(
                f"cannot set self.{name}, since all terminals and runs share one protocol: keep state in "
                "run's local variables, and declare an option as in `p: float = 0.1`"
            )
        super().__setattr__(name, value)

    def run(self, terminal: Terminal) -> Process:
        """One terminal's life: a generator that yields whatever it waits for, usually in an endless loop.

        It starts no later than the terminal's first packet. For traffic down it also runs once for the
        receiver, whose `queue` holds the packets.
        """
        raise NotImplementedError(f"{type(self).__name__} must define run(self, terminal)")

    def follow(self, cell: Cell) -> Process:
        """Keep the state that all terminals of a cell derive from the feedback. Optional.

        Write it as a generator that listens to each slot and moves `cell.gate` or `cell.state`. It runs
        once for a cell, or once for each terminal if each has its own feedback errors.
        """
        yield from ()

    def check(self, terminals: int, timing: Timing) -> None:
        """Raise ValueError, before anything runs, if this cannot work in a cell of that size. Optional."""

    def picks_channels(self) -> bool:
        """Return True if the protocol calls `tune`. Its cells then span all channels.

        Otherwise terminal i stays on channel i mod M, and each channel is a cell of its own.
        """
        return False

    def listens_when(self) -> Literal["asked", "holding", "always"]:
        """When a terminal's radio is on, for its energy. Override it if the default is wrong for you.

        "asked" is only during its own `send`, `listen`, `request`, `backoff` and the like. "holding" adds
        all the time for which it holds a packet, and is the default for a protocol that has a `follow`.
        With "always", each terminal starts at time 0, whether or not it has a packet.
        """
        return "asked" if type(self).follow is Protocol.follow else "holding"
