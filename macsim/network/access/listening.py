"""`receive`: waiting for the next frame that a node decodes."""

from collections import deque
from collections.abc import Sequence

from simpy import Event

from macsim.network.air.messages import Audience, Message
from macsim.network.channel import Channel
from macsim.network.clock import LONG_AGO, WAIT, Alarm, Callback, Pending, Ready
from macsim.network.port import Port


class Ear:
    """One station's calls of `receive`. Calls that follow each other at one tick are one listen."""

    def __init__(self, port: Port) -> None:
        port.channel.need_frames()
        self.since = self._closed_at = LONG_AGO
        self.hears_garbled = False
        self._port, self._env = port, port.channel.env
        self._channels: Sequence[Channel] = ()
        self._audiences: list[Audience] = []
        self._waits: list[Receive] = []
        self._unread: deque[Message] = deque()  # the others that ended at the tick of the last message

    def receive(self, channels: Sequence[Channel], within: int | None) -> Event:
        if self._unread and self._closed_at == self._env.now:
            return Ready(self._env, self._unread.popleft())
        self._unread.clear()
        return Receive(self, self._port, channels, within)

    def open(self, wait: "Receive") -> None:
        if not self._waits:
            if self._closed_at != self._env.now or wait.channels != self._channels:
                self.since, self._channels = self._env.now, wait.channels
                self._audiences = [channel.audience for channel in wait.channels]
            for audience in self._audiences:
                audience.ears.setdefault(self._port.node, {})[self] = None
            self._port.wake()
        self._waits.append(wait)

    def close(self, wait: "Receive") -> None:
        if wait in self._waits:
            self._waits.remove(wait)
            if not self._waits:
                self._closed_at = self._env.now
                self._port.rest()

    def is_with(self, audience: Audience) -> bool:
        return bool(self._waits or self._closed_at == self._env.now) and audience in self._audiences

    def give(self, message: Message) -> None:
        if not self._waits:
            self._unread.append(message)
        for wait in [*self._waits]:
            self.close(wait)
            wait.wake(message)

    def take_back(self, message: Message) -> None:
        self._unread.appendleft(message)

    def busy_until(self, deadline: int) -> int:
        """The end of the last frame that began while it listened, and before a tick."""
        node, now = self._port.node, self._env.now
        if self._port.is_deaf(now):
            return now
        frames = (frame for one in self._channels for frame in one.medium.heard_at(node, now, now + 1))
        ends = (
            frame.end for frame in frames if self.since <= frame.start < deadline and frame.sender != node
        )
        return max(ends, default=now)


class Receive(Pending):
    """Fires with a message, or with None once its time is over."""

    def __init__(self, ear: Ear, port: Port, channels: Sequence[Channel], within: int | None) -> None:
        self.env, self.callbacks = port.channel.env, _Waiters(self)
        self.channels, self._ear, self._is_abandoned = channels, ear, False
        ear.open(self)
        if within is not None:
            self._deadline = self.env.now + within
            Alarm(self.env, within, self._time_out, WAIT)

    def abandon(self) -> None:
        """Nobody waits for it any more, as after `yield terminal.receive() | other` when the other came."""
        self._is_abandoned = True
        self._ear.close(self)
        if self.triggered:
            self._ear.take_back(self.value)  # type: ignore[arg-type]

    def resume(self) -> None:
        if self._is_abandoned and not self.triggered:
            self._is_abandoned = False
            self._ear.open(self)

    def _time_out(self, alarm: Alarm) -> None:
        if self.triggered:
            return
        left = 0 if self._is_abandoned else self._ear.busy_until(self._deadline) - self.env.now
        if left > 0:
            alarm.again(left, self._time_out, WAIT)
        else:
            self._ear.close(self)
            self.fire(None)


class _Waiters(list[Callback]):
    """An event's callbacks, which tell it whether anyone still waits for it. SimPy has no other way."""

    def __init__(self, wait: Receive) -> None:
        self._wait = wait

    def append(self, callback: Callback) -> None:
        self._wait.resume()
        super().append(callback)

    def remove(self, callback: Callback) -> None:
        super().remove(callback)
        if not self:
            self._wait.abandon()
