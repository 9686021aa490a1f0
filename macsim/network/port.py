"""One node's radio. Terminals and receivers have the same kind, and every frame starts here."""

from simpy import Event

from macsim.network.air.kinds import UNSENT, Kind
from macsim.network.air.site import Frame, Settings, Site
from macsim.network.channel import Channel
from macsim.network.packet import Packet
from macsim.network.records.battery import Battery
from macsim.network.records.energy import Meter

_USUAL = Settings()


class Port:
    __slots__ = (
        *("battery", "cell", "channel", "hears_apart", "in_use", "is_mute", "listens", "meter", "node"),
        *("sent_until", "settings", "site"),
    )

    def __init__(self, node: int, cell: int, channel: Channel, site: Site, hears_apart: bool = False) -> None:
        """`cell` is its receiver's number. It shares `site` until it has to `listen` for itself."""
        self.node, self.cell = node, cell
        self.channel, self.site, self.listens = channel, site, False
        self.hears_apart = hears_apart
        """Whether it may hear other feedback than the rest of its cell."""
        self.meter: Meter | None = None
        self.in_use: int | None = None
        """How many waits keep it awake and on its channel. None if nothing depends on that."""
        self.sent_until = 0
        self.settings = _USUAL
        self.battery: Battery | None = None
        self.is_mute = False
        """Whether its battery has just refused to pay for a try."""

    def for_terminal(self, node: int, hears_apart: bool) -> "Port":
        """The port of a terminal that belongs to this receiver."""
        return Port(node, self.cell, self.channel, self.channel.medium.site(node, self.site), hears_apart)

    def across(self) -> "Port":
        """The same radio, as the other end of a round trip hears it."""
        far = self.channel.far
        assert far
        port = Port(
            self.node, self.cell, far, far.medium.site(self.node, far.medium.site(far.receivers[self.cell]))
        )
        port.hears_apart, port.settings, port.is_mute = self.hears_apart, self.settings, self.is_mute
        return port

    def try_to_pay(self, sending: int, listening: int = 0, is_request: bool = False) -> None:
        """Ask its battery for the try that starts now."""
        if self.battery:
            self.is_mute = not self.battery.affords(sending, listening, is_request)

    def is_deaf(self, since: int) -> bool:
        """Whether its battery has been empty at some time since a tick."""
        return self.battery is not None and not self.battery.was_on_since(since)

    def begin(self, end: int) -> None:
        """It sends from now until a tick."""
        if self.sent_until > self.channel.env.now:
            self.channel.warn(
                "a node sends a frame while it is still sending another, which one radio cannot"
            )
        self.sent_until = end

    def transmit(self, kind: Kind, to: "Port", end: int, packet: Packet | None = None) -> Frame:
        """Put a frame on the air, from now until the tick `end`. Its channel must be told when it ends."""
        channel, frame = self.channel, Frame()
        if channel.owed_frames:
            channel.need_frames()
        now, launch = channel.env.now, channel.medium.launch
        if self.sent_until > now and not kind.is_reply:
            self.begin(end)  # which warns
        frame.kind, frame.packet, frame.start = kind, packet, now
        frame.end = self.sent_until = end
        frame.sender, frame.to, frame.settings = self.node, to.node, self.settings
        if self.node < channel.terminals:
            frame.terminal, frame.cell = self.node, to.cell
        else:
            frame.terminal, frame.cell = to.node, self.cell
        if self.is_mute:
            frame.kind, frame.reach, frame.heard = UNSENT, [], ()
            return frame
        frame.reach, frame.at = self.site.reach, to.site
        launch(frame)
        frame.heard = to.site.period.frames if to.site in frame.reach else ()
        return frame

    def listen(self) -> Site:
        """Its own view of the medium, which is kept up from now on."""
        if not self.listens:
            self.channel.need_frames()
            self.site, self.listens = self.channel.medium.site(self.node), True
        return self.site

    def tune(self, receiver: "Port") -> None:
        """Move to the channel of a receiver's port."""
        self.channel, self.listens = receiver.channel, False
        self.site = receiver.channel.medium.site(self.node, receiver.site)

    def use(self, until: Event, sending: int = 0) -> Event:
        """Stay awake and on the channel until an event, and send for the first ticks of that."""
        if self.in_use is not None:
            self.wake()
            until.callbacks.append(self.rest)
            if self.meter:
                self.meter.send(sending)
        return until

    def wake(self) -> None:
        if self.in_use is not None:
            self.in_use += 1
            if self.meter:
                self.meter.wake()

    def rest(self, _: object = None) -> None:
        """Take back one `wake`."""
        if self.in_use:
            self.in_use -= 1
            if self.meter:
                self.meter.sleep()
