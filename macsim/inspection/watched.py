"""The parts of a watched run. Each does just what the network's own does, and then tells the watcher."""

from collections.abc import Callable, Sequence
from functools import cache, partial, wraps
from typing import Any, ClassVar, TypeVar, cast

from simpy import Event

from macsim.inspection.story import Story
from macsim.inspection.watcher import Over, Stretch, Watcher, name_of_packet
from macsim.inspection.words import in_brackets, one_line
from macsim.network.access.slots import IDLE, Slot
from macsim.network.air.kinds import Kind
from macsim.network.air.site import EVERYONE, Frame
from macsim.network.channel import Channel
from macsim.network.clock import Process
from macsim.network.homes import Behaviour
from macsim.network.ledger.journeys import Copy
from macsim.network.ledger.queues import Queue
from macsim.network.packet import Feedback, Packet
from macsim.network.parts import Parts
from macsim.network.port import Port
from macsim.network.records.battery import Battery
from macsim.network.records.packets import PacketRecords
from macsim.network.records.result import RunResult
from macsim.network.records.totals import DELIVERED, GIVEN_UP, REFUSED
from macsim.network.setup import Setup
from macsim.network.sizes import Size
from macsim.network.stations.cell import Cell
from macsim.network.stations.gate import Gate
from macsim.network.stations.station import Station
from macsim.network.stations.terminal import Terminal
from macsim.network.world import World
from macsim.study.running.run import Failure, Run, simulate

T = TypeVar("T")

_SENDING_VERBS = {
    **dict.fromkeys(("send", "send_replica", "request", "offer", "finish"), "feedback"),
    **dict.fromkeys(("transmit", "broadcast", "request_grant", "send_granted"), "the end of its frame"),
    "handshake": "a CTS",
    "exchange": "an ACK",
}
_VERBS = _SENDING_VERBS | {
    **dict.fromkeys(("listen", "hear_requests", "hear_offers"), "feedback"),
    **dict.fromkeys(("next_packet", "next_arrival", "skip_idle"), "a packet to arrive"),
    "wait": "time to pass",
    "skip_slots": "the start of a slot",
    "receive": "a frame",
    "backoff": "its backoff to run out",
    "sense": "the end of its carrier sense",
    "clear": "a clear medium",
}
"""Each with what a process that yields it waits for."""


def watch(run: Run, stretch: Stretch) -> Story:
    """Simulate a run as far as the end of a stretch, and give what has happened in that."""
    story, watchers = Story(run, stretch.start), []

    def new_world(setup: Setup, protocols: Sequence[Behaviour], **options: Any) -> World:
        watchers.append(Watcher(story, stretch, setup))
        return _World(watchers[0], protocols, **options)

    try:
        if isinstance(outcome := simulate(run, {}, new_world=new_world), Failure):
            story.failure = outcome
    except Over:
        story.goes_on = True
    for watcher in watchers:  # there is none if the plug-in could not be loaded
        watcher.finish(watcher.env.now)
    story.events.sort(key=lambda event: event.tick)
    return story


class _World(World):
    def __init__(
        self, watcher: Watcher, protocols: Sequence[Behaviour], guarded: int, warn: Callable[[str], None]
    ) -> None:
        """The watcher tells of each mistake where it happens, in place of `warn`."""
        followed = {id(protocol): cast(Behaviour, _Protocol(protocol, watcher)) for protocol in protocols}
        protocols = [followed[id(protocol)] for protocol in protocols]
        super().__init__(watcher.setup, protocols, guarded=guarded, warn=watcher.warn, parts=_Parts(watcher))
        self._watcher = watcher
        watcher.attach(self._network)

    def _result(self, shares: dict[str, float], by_row: dict[str, list[float]]) -> RunResult:
        self._watcher.finish(self.env.now - 1)  # the clock has moved on from the last tick
        return super()._result(shares, by_row)


class _Protocol:
    def __init__(self, protocol: Behaviour, watcher: Watcher) -> None:
        self._protocol, self._watcher = protocol, watcher

    def __getattr__(self, name: str) -> Any:
        return getattr(self._protocol, name)

    def run(self, terminal: Terminal) -> Process:
        name: int | str = terminal.id  # a receiver that sends down is called "R0"
        node = self._watcher.setup.terminals + int(name[1:]) if isinstance(name, str) else name
        return self._watcher.processes.follow(self._protocol.run(terminal), node)

    def follow(self, cell: Cell) -> Process:
        return self._watcher.processes.follow(self._protocol.follow(cell), None)


class _Parts(Parts):
    need_every_frame = True

    def __init__(self, watcher: Watcher) -> None:
        self._watcher, self._watched = watcher, cache(self._subclass)

    def __getitem__(self, kind: type[T]) -> type[T]:
        return self._watched(cast(type, kind))

    def _subclass(self, kind: type) -> type:
        [addition] = [one for one in _ADDITIONS if issubclass(kind, one.__bases__[-1])]
        verbs = {name: _verb(kind, name) for name in _VERBS if addition is _Station and hasattr(kind, name)}
        members = {"_watcher": self._watcher, "_parts": self, "__slots__": (), **verbs}
        return type(kind.__name__, (addition, kind), members)


class _Watched:
    __slots__ = ()
    _watcher: ClassVar[Watcher]
    _parts: ClassVar[Parts]


class _Channel(_Watched, Channel):
    def __init__(self, **fields: Any) -> None:
        super().__init__(**fields)
        launch = self.medium.launch

        def launch_and_tell(frame: Frame) -> None:
            launch(frame)
            self._watcher.begins(self, frame)

        self.medium.launch = launch_and_tell

    def judge(self, frame: Frame, node: int, heard: Sequence[Frame]) -> str:
        outcome = super().judge(frame, node, heard)
        self._watcher.is_judged(self, frame, node, heard, outcome)
        return outcome

    def end(self, frame: Frame, silence: int = 0, outcome: str | None = None) -> bool:
        heard = frame.heard
        received = super().end(frame, silence, outcome)
        self._watcher.ends(self, frame, heard, outcome is None or frame.to in self.receivers)
        return received

    def recover(self, frame: Frame) -> bool:
        is_whole, watcher, packet = super().recover(frame), self._watcher, frame.packet
        if is_whole:
            frame.account.recovered_at = self.env.now
        if packet and watcher.tells_of(frame.sender):
            what = f"{name_of_packet(packet)} from the frame of {watcher.words.time(frame.start)}"
            text = f"recovers {what} by cancellation{'' if is_whole else ', but loses it by chance'}"
            watcher.tell(frame.to, "other", text)
        return is_whole


class _Slot(_Watched, Slot):
    _truth: Feedback | None = None

    def __init__(self, *arguments: Any) -> None:
        self._takers: set[int] = set()
        super().__init__(*arguments)

    def send(self, port: Port, kind: Kind, length: int, packet: Packet | None, hold: float = 0) -> Event:
        return self._take_part(port.node, super().send(port, kind, length, packet, hold))

    def listen(self, port: Port) -> Event:
        return self._take_part(port.node, super().listen(port))

    def _take_part(self, node: int, heard: Event) -> Event:
        self._takers.add(node)
        if heard is not self:
            heard.callbacks.append(partial(self._compare, node))
        return heard

    def _announce(self, feedback: Feedback) -> None:
        self._truth = feedback
        super()._announce(feedback)

    def _close(self, event: Event) -> None:
        super()._close(event)
        watcher, port, said = self._watcher, self._receiver.port, cast(Feedback, self.value)
        if not watcher.tells_of(port.node, *self._takers):
            return
        where = f" on {name}" if (name := watcher.channel_name(port.channel)) else ""
        truth = said if self._truth is None else self._truth
        if said is IDLE and truth is IDLE:
            watcher.tell_of_idle(port.node, where, self.start)
            return
        error = "" if truth is said else f", by a feedback error: it was {truth.name.lower()}"
        text = f"feedback{where} since {watcher.words.time(self.start)}: {said.name.lower()}{error}"
        watcher.tell(port.node, "feedback", text)

    def _compare(self, node: int, heard: Event) -> None:
        if heard.value is not self.value and node in self._takers and self._watcher.tells_of(node):
            self._takers.remove(node)  # its own copy of the cell hears the same again
            self._watcher.tell(node, "feedback", f"hears {cast(Feedback, heard.value).name.lower()} instead")


class _Queue(_Watched, Queue):
    __slots__ = ()

    def admit(self, now: int, packet: Packet | None = None) -> bool:
        if packet is None:
            return self.bring(now).holder is not None
        watcher, name, to = self._watcher, name_of_packet(packet), packet.destination
        if watcher.tells_of(self.terminal, to):
            if isinstance(packet, Copy):
                watcher.tell(
                    self.terminal, "other", f"forwards {name}{in_brackets(watcher.processes.place())}"
                )
            else:
                whom = (
                    ""
                    if to == "receiver"
                    else f" for {watcher.words.node(EVERYONE if to is None else int(to))}"
                )
                watcher.tell(self.terminal, "arrival", f"{name} arrives{whom}")
        is_admitted = super().admit(now, packet)
        if isinstance(packet, Copy) and not is_admitted and watcher.tells_of(self.terminal, to):
            watcher.tell(self.terminal, "other", f"has no room for {name}")
        return is_admitted

    def _new_packet(self, holder: int, now: int, size: Size | None) -> Packet:
        packet = super()._new_packet(holder, now, size)
        object.__setattr__(packet, "number", next(self._watcher.packet_numbers))  # past a plug-in's guard
        return packet


class _Records(_Watched, PacketRecords):
    def add(self, row: int, packet: Packet, fate: int, now: int) -> None:
        super().add(row, packet, fate, now)
        watcher, node = self._watcher, self.terminals[row]
        if not watcher.tells_of(node):
            return
        name = name_of_packet(packet)
        if fate == DELIVERED:
            delay = watcher.words.length(now - packet.arrival)
            watcher.tell(node, "delivery", f"{name} is delivered, after {delay}")
        elif fate == GIVEN_UP:
            tries = f"{packet.attempts:,} {'try' if packet.attempts == 1 else 'tries'}"
            watcher.tell(
                node, "drop", f"{name} is dropped after {tries}{in_brackets(watcher.processes.place())}"
            )
        elif fate == REFUSED:
            watcher.tell(node, "drop", f"{name} is dropped: the queue is full")


class _Battery(_Watched, Battery):
    def affords(self, sending: int, listening: int, is_request: bool) -> bool:
        if super().affords(sending, listening, is_request):
            return True
        watcher = self._watcher
        batteries = watcher.network.batteries if watcher.is_in_stretch else {}
        for node in (
            node for node, battery in batteries.items() if battery is self and watcher.tells_of(node)
        ):
            place = in_brackets(watcher.processes.place())
            watcher.tell(node, "unpaid", f"sends nothing{place}: its battery cannot pay for the frame")
        return False


class _Station(_Watched, Station):
    def note(self, text: object) -> None:
        watcher, node = self._watcher, self._port.node
        if watcher.tells_of(node):
            watcher.tell(node, "note", f"notes{in_brackets(watcher.processes.place())}: {one_line(text)}")

    def spawn(self, process: Process) -> None:
        node = self._port.node if isinstance(self, Terminal) else None
        super().spawn(self._watcher.processes.follow(process, node))

    def new_gate(self) -> Gate:
        return self._parts[Gate](self._env)


class _Gate(_Watched, Gate):
    def wait(self, level: float) -> Event:
        event = super().wait(level)
        self._watcher.processes.ask(
            event, lambda: f"the gate to open at level {level:.10g} (it is at {self.level:.10g})"
        )
        return event


def _verb(kind: type, name: str) -> Callable[..., Event]:
    @wraps(method := getattr(kind, name))
    def verb(self: Any, *arguments: Any, **options: Any) -> Event:
        event: Event = method(self, *arguments, **options)
        self._watcher.processes.ask(event, _VERBS[name])
        if name in _SENDING_VERBS:
            self._watcher.departs(self._port.node)
        return event

    return verb


_ADDITIONS = (_Channel, _Slot, _Queue, _Records, _Battery, _Station, _Gate)
