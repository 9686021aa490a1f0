from typing import Literal

from macsim import Cell, Field, Process, Protocol, Slots, Terminal
from macsim.protocols.lorawan.device import Device
from macsim.protocols.lorawan.gateway import Gateway
from macsim.protocols.options import added_option


class Lorawan(Protocol):
    """LoRaWAN class A: send on a random channel, then pause for the duty cycle.

    A packet is delivered if any gateway decodes it. The columns `downlinks_rx1`, `downlinks_rx2` and
    `unanswered` tell how gateways answered. It leaves out downlinks with data, joining, and a server that
    picks among gateways.
    """

    ignores_feedback = True

    duty_cycle: float | None = Field(0.01, ge=1e-6, le=1)
    """The most of its time for which a device may send; none lifts the limit. After a frame of length T it
    pauses for T (1 / `duty_cycle` − 1), on all channels.
    """
    receive_time: Slots = Field(0, ge=0)
    """How long it listens for a downlink after each uplink, in both windows together."""
    confirmed: bool = False
    """Ask the gateway for an ACK, and send again if none comes. All groups that use this or `adr` must have
    the same options.
    """
    retry_limit: int = Field(7, ge=0)
    """Retries after the first try, if packets are confirmed."""
    adr: bool = False
    """Let the gateway adapt each device's spreading factor and power, by ChirpStack's rule. `terminals.csv`
    has each device's last `spreading_factor`, and its `final_power`.
    """

    @property
    def led_by_receiver(self) -> bool:  # type: ignore[override]
        """The gateway only ever sends for one of these."""
        return bool(
            (self.confirmed and added_option(self, "confirmed")) or (self.adr and added_option(self, "adr"))
        )

    def listens_when(self) -> Literal["asked", "holding"]:
        return "asked" if type(self).follow is Lorawan.follow else "holding"

    def picks_channels(self) -> bool:
        return True

    def follow(self, cell: Cell) -> Process:
        if self.led_by_receiver:
            yield from Gateway(cell, self.adr).serve()

    def run(self, terminal: Terminal) -> Process:
        if not self.led_by_receiver:
            return self._send_once(terminal)
        if self.adr:
            terminal.at_end(lambda: terminal.observe("final_power", terminal.power))
        device = Device(terminal, self.duty_cycle or 1, terminal.timing.ticks(self.receive_time), self.adr)
        return device.run(self.confirmed, self.retry_limit)

    def _send_once(self, terminal: Terminal) -> Process:
        """Nothing ever comes in the receive windows, so only their energy counts."""
        channels, window = terminal.channels, terminal.timing.ticks(self.receive_time)
        pause_per_tick, free_at = 1 / (self.duty_cycle or 1) - 1, 0.0
        is_first = True
        while True:
            packet = yield terminal.next_packet()
            if free_at > (start := terminal.now):
                yield terminal.wait(free_at - start)
                start = terminal.now
            if channels > 1:
                terminal.tune(int(terminal.random.random() * channels))
            yield terminal.broadcast(packet)
            end = terminal.now
            free_at = end + (end - start) * pause_per_tick
            if window:
                yield terminal.listen(window)
            if is_first and terminal.queue:  # devices that start together would stay in lockstep for ever
                free_at = max(free_at, terminal.now)
                free_at += terminal.random.random() * (free_at - start)
            is_first = False
