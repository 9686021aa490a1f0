"""What a terminal knows of its own radio, and can set."""

import math
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from macsim.network.ledger.queues import Queue
from macsim.network.phy.base import Mode
from macsim.network.stations.station import Station, checked_power
from macsim.network.topology import Position

T = TypeVar("T")


class reading(Generic[T]):
    """A property that gives way to a protocol's own attribute of that name."""

    def __init__(self, read: Callable[[Any], T]) -> None:
        self._read, self.__doc__ = read, read.__doc__

    def __get__(self, terminal: object, _: object = None) -> T:
        return self._read(terminal) if terminal else self  # type: ignore[return-value]


class OwnRadio(Station):
    _queue: Queue
    _own_rate: Any = None

    @property
    def power(self) -> float:
        """The power of its frames in dBm. Set it before sending to change that: `terminal.power = 7`."""
        own = self._port.settings.power
        return self._shared.setup.radio.power if own is None else own

    @power.setter
    def power(self, dbm: float) -> None:
        self._port.settings = self._port.settings._replace(power=checked_power(dbm))

    @property
    def data_rate(self) -> float | None:
        """The bit/s of its frames, or None without `phy`. To change that: `terminal.data_rate = 6e6`.

        The `length` of its packets follows.
        """
        mode = self._port.settings.mode or self._shared.setup.mode
        return mode.data_rate if mode else self._own_rate

    @data_rate.setter
    def data_rate(self, bits_per_second: float) -> None:
        if phy := self._shared.setup.phy:
            self._set_mode(phy.mode_at(bits_per_second))
        else:  # a protocol may have had an attribute of this name before there was one
            self._own_rate = bits_per_second
            self._port.channel.warn("`terminal.data_rate` changes no frame without a `phy`")

    @property
    def spreading_factor(self) -> int | None:
        """That of its frames, or None if `phy` has none. To change it: `terminal.spreading_factor = 9`."""
        mode = self._port.settings.mode
        return mode.spreading_factor if mode else None

    @spreading_factor.setter
    def spreading_factor(self, factor: int) -> None:
        if self._shared.setup.phy is None:
            raise ValueError("a `spreading_factor` needs a `phy` that has them")
        self._set_mode(self._shared.setup.phy.mode_with(factor))
        self._port.channel.leave_the_short_way()

    @reading
    def position(self) -> Position | None:
        """Where it is, as (x, y) or (x, y, z) in metres. None without positions."""
        topology = self._shared.setup.topology
        return topology.positions[self._port.node] if topology and topology.positions else None

    @reading
    def distance(self) -> float | None:
        """The metres to its receiver. None without positions."""
        topology, port = self._shared.setup.topology, self._port
        if not (topology and topology.positions):
            return None
        return math.dist(topology.positions[port.node], topology.positions[topology.terminals + port.cell])

    @reading
    def energy(self) -> float | None:
        """The joules in its battery. None without one."""
        return self._port.battery.joules if self._port.battery else None

    def _set_mode(self, mode: Mode) -> None:
        shared, port = self._shared, self._port
        if port.node >= shared.setup.terminals:
            raise ValueError("traffic goes down in each terminal's own mode, so set that there")
        if mode != port.settings.mode:
            shared.modes.set(mode, port, self._queue)
            self.timing = shared.modes.timing(shared.timing, mode)
