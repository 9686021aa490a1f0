"""A scenario's keys in words: "spreading factor 12" for `phy.spreading_factor = 12`."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from macsim.report.wording import Quantity, amount, capitalized, plain, word

_SECTIONS = ("traffic", "phy", "channel", "radio", "topology", "reception")
_COUNTED = ("terminals", "channels", "receivers", "demodulators")
# A key that is not listed goes by its last part, and has no unit.
_WORDS = {
    "slot": ("slot length", "s"),
    "packet_slots": ("packet length", "slots"),
    "duration": ("duration", "slots"),
    "warmup": ("warm-up", "slots"),
    "deadline": ("deadline", "slots"),
    "queue_limit": ("queue limit", "packets"),
    "data_rate": ("data rate", "Mb/s"),
    "traffic.model": ("traffic", ""),
    "traffic.rate": ("arrival rate", "packets/slot"),
    "traffic.rate_per_terminal": ("arrival rate per terminal", "packets/slot"),
    "traffic.load": ("offered load", "share of time"),
    "traffic.size": ("batch size", "packets"),
    "traffic.period": ("period", "slots"),
    "traffic.jitter": ("jitter", "slots"),
    "traffic.span": ("span of the surge", "slots"),
    "traffic.on": ("mean burst", "slots"),
    "traffic.off": ("mean pause", "slots"),
    "traffic.backlog": ("backlog per terminal", "packets"),
    "phy": ("physical layer", ""),
    "phy.data_rate": ("data rate", "Mb/s"),
    "phy.payload": ("payload", "bytes"),
    "phy.bandwidth": ("bandwidth", "kHz"),
    "phy.margin": ("margin", "dB"),
    "channel.feedback_error": ("probability of a feedback error", ""),
    "channel.packet_loss": ("probability of packet loss", ""),
    "channel.control_loss": ("probability of losing a control frame", ""),
    "channel.propagation": ("propagation delay", "slots"),
    "channel.round_trip": ("round trip", "slots"),
    "channel.idle_slots": ("length of an idle round", "slots"),
    "channel.success_slots": ("length of a successful round", "slots"),
    "channel.collision_slots": ("length of a collision", "slots"),
    "channel.path_loss.loss": ("path loss", "dB"),
    "channel.path_loss.at": ("reference distance", "m"),
    "channel.path_loss.exponent": ("path loss exponent", ""),
    "channel.path_loss.shadowing": ("shadowing", "dB"),
    "topology.radius": ("radius", "m"),
    "topology.range": ("range", "m"),
    "radio.power": ("transmit power", "dBm"),
    "radio.sensitivity": ("sensitivity", "dBm"),
    "radio.noise": ("noise", "dBm"),
    "radio.draw.send": ("draw while sending", "mW"),
    "radio.draw.receive": ("draw while receiving", "mW"),
    "radio.draw.sleep": ("draw while asleep", "mW"),
    "radio.battery.capacity": ("battery capacity", "J"),
    "radio.battery.harvest": ("harvest", "mW"),
    "reception.model": ("reception", ""),
    "reception.threshold": ("capture threshold", "dB"),
    "reception.packets": ("packets decoded at once", ""),
    "find.where": ("condition", ""),
}
_OPTIONS = {  # of built-in protocols, since a plug-in's `p` may be anything
    ("slotted-aloha", "p"): "transmit probability",
    ("dcf", "cw_min"): "CWmin",
    ("dcf", "cw_max"): "CWmax",
    ("dcf", "aifsn"): "AIFSN",
    ("dcf", "rts_cts"): "RTS/CTS",
    ("reservation", "rts_cts"): "RTS/CTS",
    ("uora", "ocw_min"): "OCWmin",
    ("uora", "ocw_max"): "OCWmax",
    ("lorawan", "adr"): "ADR",
}
GROUP = "group"
"""Stands as one more swept key where a study is shown by group."""


class Key(NamedTuple):
    words: str
    unit: str = ""
    """That of the tables."""
    owner: str = ""
    """The protocol or group that it belongs to."""

    @property
    def name(self) -> str:
        return f"{self.words} of {self.owner}" if self.owner else self.words

    @property
    def phrase(self) -> str:
        """Its name, to follow "the"."""
        return "number of " * (self.words in _COUNTED) + self.name

    def without(self, owner: str) -> "Key":
        """For where this owner goes without saying."""
        return self._replace(owner="") if owner == self.owner else self

    def unit_of(self, value: object) -> str:
        return value.unit if isinstance(value, Quantity) else self.unit

    def label(self, value: object) -> str:
        """That of an axis along which it takes values like this one."""
        name, unit = plain(capitalized(self.name), 50), self.unit_of(value)
        return f"{name} ({unit})" if unit and not isinstance(value, str) else name

    def setting(self, value: object) -> str:
        """As in "5 terminals", "payload 20 bytes" or "dcf without burst"."""
        if self.words == GROUP and not self.owner:
            return str(value)
        if isinstance(value, bool) or value == "none":
            return f"{self.owner} {'with' if value is True else 'without'} {self.words}".strip()
        if self.words in _COUNTED and isinstance(value, int | float):
            return " of ".join(filter(None, [amount(value, self.words), self.owner]))
        said = amount(value, self.unit_of(value)) if isinstance(value, int | float) else word(value)
        return f"{self.owner} {self.words} {said}".strip()


@dataclass(frozen=True)
class Keys:
    """Those of one study, whose labels and groups can be a key's first part."""

    protocols: Mapping[str, str]
    """The protocol of each label."""
    groups: Mapping[str, str]
    """And that of each group."""

    def __getitem__(self, key: str) -> Key:
        owner, _, last = key.rpartition(".")
        if owner in self.protocols and owner not in _SECTIONS:
            return _option(self.protocols[owner], last, owner)
        for group, protocol in self.groups.items() if key.partition(".")[0] not in _SECTIONS else ():
            if inner := _after(key, (f"{group}.", f"groups.{group}.")):
                option = _after(inner, ["protocol."])
                return _option(protocol, option, group) if option else _plain(inner)._replace(owner=group)
        return _plain(key)

    def describe(self, point: Mapping[str, object]) -> str:
        return ", ".join(self[key].setting(value) for key, value in point.items())


def _after(key: str, starts: Collection[str]) -> str:
    return next((key.removeprefix(start) for start in starts if key.startswith(start)), "")


def _plain(key: str) -> Key:
    return Key(*_WORDS.get(key, (key.rpartition(".")[2].replace("_", " "), "")))


def _option(protocol: str, option: str, owner: str) -> Key:
    return Key(_OPTIONS.get((protocol, option), option.replace("_", " ")), owner=owner)
