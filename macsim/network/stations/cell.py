"""A cell as a protocol sees it: what all its terminals can know from the feedback."""

from functools import cached_property
from typing import Any

from simpy import Event

from macsim.network.access.cancellation import Canceller
from macsim.network.access.slots import OFFERS
from macsim.network.air.site import Settings
from macsim.network.clock import Alarm, Pending, Ready
from macsim.network.port import Port
from macsim.network.records.counters import Counters
from macsim.network.stations.gate import Gate
from macsim.network.stations.station import CellSetup, Station, checked_power


class Cell(Station):
    """One receiver and its terminals. A protocol gets it as the argument of `follow`, and as `terminal.cell`.

    Methods that return an event are there to be yielded: `feedback = yield cell.listen()`.
    """

    power: float | None = None
    """The dBm with which the receiver is to `transmit`, if not the scenario's."""
    data_rate: float | None = None
    """The bit/s with which the receiver is to `transmit`. While it is None, it sends as its addressee does.
    """
    spreading_factor: int | None = None
    """The spreading factor with which the receiver is to `transmit`; by default its addressee's."""

    def __init__(self, shared: CellSetup, channel: int, counters: Counters | None, port: Port) -> None:
        """`port` is the receiver's, or that of the terminal whose own copy of the cell this is."""
        super().__init__(shared, channel, counters, port)
        setup = shared.setup
        self.id = f"R{port.cell}"
        """Its receiver's name, as in `Message.sender`."""
        self.size = shared.size
        """The number of terminals, active or not, whatever their group."""
        overlaps = bool(setup.topology and port.cell in setup.topology.overlapping)
        self.has_neighbours = overlaps or shared.shares_medium
        """Whether another cell, or another protocol, is within earshot."""
        too_weak = setup.radio.sensitivity is not None or setup.radio.noise is not None
        runs_short = setup.radio.capacity or (setup.phy and setup.phy.demodulators)
        by_chance = setup.faults.feedback_error or setup.faults.control_loss or runs_short
        self.reliable = not (by_chance or self.has_neighbours or too_weak)
        """Whether feedback is sure to be right, and about this cell alone."""
        is_far = setup.timing.round_trip
        # A neighbour may send within the very slot in which its packet arrives.
        self._can_skip = not (
            setup.faults.feedback_error or setup.feedback_differs or self.has_neighbours or is_far
        )
        self._nothing_skipped = Ready(self._env, 0)
        self.common_feedback = not setup.feedback_differs
        """Whether all terminals are sure to hear the same feedback."""
        self.feedback_on_air = setup.on_air
        """Whether the scenario has `feedback: on-air`."""
        self.gate = self.new_gate()
        """A gate at which terminals can wait for `follow`."""
        self.state: Any = None
        """Whatever else `follow` wants to show to terminals."""

    @cached_property
    def rate(self) -> float | None:
        """The cell's packets per slot if traffic is steady and even, infinity if it is saturated, else None.

        No real radio knows this, so the report names the protocols that read it.
        """
        if self._counters and self._shared.rate is not None:
            self._counters.note_told_rate()
        return self._shared.rate

    @cached_property
    def may_have_hidden_terminals(self) -> bool:
        """Whether some of its terminals may not sense each other. Whoever sets a network up knows that."""
        setup = self._shared.setup
        if setup.topology and setup.topology.hears:
            members, hears = frozenset(setup.members[self._port.cell]), setup.topology.hears
            if not all(members <= hears[terminal] for terminal in members):
                return True
        return setup.radio.sensitivity is not None

    @property
    def captured(self) -> bool:
        """Whether the `SUCCESS` just heard hid other senders. The power left over tells a receiver so."""
        return self._receiver.captured_at == self._env.now

    def new_gate(self) -> Gate:
        """A further gate, for a protocol whose terminals wait for two different things."""
        return Gate(self._env)

    def hear_requests(self) -> Event:
        """Hear the reservation round that starts now: `feedback = yield cell.hear_requests()`."""
        return self._receiver.slot(None).listen(self._port)

    def hear_offers(self) -> Event:
        """Hear a round in which terminals `offer` packets: `feedback = yield cell.hear_offers()`."""
        return self._receiver.slot(OFFERS).listen(self._port)

    def skip_idle(self, length: int | None = None) -> Event:
        """Sleep through slots that are sure to be idle: `idle_slots = yield cell.skip_idle()`.

        Slots here are one packet long, or `length` ticks. This only saves time, and may always give 0:
        the protocol must go on just as if it had heard that many idle slots.
        """
        backlog = self._receiver.backlog
        if backlog.packets or backlog.has_other_frames or not self._can_skip:
            return self._nothing_skipped
        env = self._env
        start, length, awake = env.now, length or self.timing.packet, Pending(env)

        def finish_slot(_: Event) -> None:
            slots = -((start - env.now) // length)
            Alarm(env, start + slots * length - env.now, lambda _: awake.wake(slots))

        backlog.on_arrival = backlog.on_arrival or Pending(env)  # each protocol's cell may wait for it
        backlog.on_arrival.callbacks.append(finish_slot)
        return awake

    def clear(self) -> Event:
        """`yield cell.clear()` waits until the receiver hears nothing, and no other cell has silenced it."""
        return self._receiver.clear()

    def store_collisions(self) -> None:
        """Have the receiver keep collided slots from now on, and forget any that it has kept so far.

        Whenever it decodes a packet, it cancels that packet's copies in the slots that it keeps, which may
        let it decode more. Call it in `follow`, and again whenever the old slots are of no more use. Only
        frames that are sent in slots can be cancelled, and not those of `transmit` or of other protocols. A
        receiver has one store, so two protocols that cancel must not share it.
        """
        if self._shared.setup.on_air:
            raise ValueError("cancellation needs `channel.feedback: ideal`: a recovered packet has no reply")
        if self.timing.round_trip:
            raise ValueError("cancellation is not modelled over a `round_trip`")
        self._port.channel.need_frames()
        self._receiver.canceller = Canceller(self._port.channel, self._shared.numbers)

    @property
    def stored_collisions(self) -> int:
        """How many of the slots that the receiver keeps still hold a packet that is not decoded."""
        return self._receiver.canceller.unresolved if self._receiver.canceller else 0

    def _own_radio(self) -> Port:
        if not self._shared.led_by_receiver:
            raise ValueError("`follow` is the receiver's own work only with `led_by_receiver = True`")
        return self._port

    def _own_settings(self) -> Settings:
        phy, mode = self._shared.setup.phy, None
        if self.spreading_factor is not None or self.data_rate is not None:
            if phy is None:
                raise ValueError("a `data_rate` or a `spreading_factor` needs a `phy`")
            mode = (
                phy.mode_at(self.data_rate) if self.data_rate else phy.mode_with(self.spreading_factor or 0)
            )
        return Settings(None if self.power is None else checked_power(self.power), mode)
