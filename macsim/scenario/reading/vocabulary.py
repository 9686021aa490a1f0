"""The field's words for things that macsim calls otherwise. No likeness of spelling would find these."""

_THEIR_WORDS = {
    # Protocols and physical layers.
    "pure-aloha": "aloha unslottedaloha",
    "slotted-aloha": "aloha saloha",
    "framed-aloha": "fsa dfsa rfid",
    "dcf": "edca 80211e wmm wifi wlan 80211 80211a 80211b 80211g 80211n ieee80211 80211dcf",
    "802.11a": "wifi wlan 80211 ieee80211 ofdm",
    "ieee802154": "zigbee thread 802154",
    "802.15.4": "zigbee thread ieee802154",
    "lorawan": "lora",
    "lora": "lorawan",
    "rach": "lte prach nbiot",
    "irsa": "crdsa codedaloha",
    "uora": "ofdma 80211ax wifi6",
    # Traffic models and directions.
    "up": "uplink ul",
    "down": "downlink dl",
    "neighbours": "broadcast sidelink",
    "periodic": "cbr",
    "saturated": "fullbuffer greedy",
    "on-off": "bursty",
    # Keys and options.
    "terminals": "nodes devices stations users",
    "receivers": "gateways basestations accesspoints sinks",
    "replications": "runs repetitions trials",
    "duration": "simtime simulationtime",
    "queue_limit": "buffer buffersize queuesize",
    "rate": "lambda arrivalrate",
    "demodulators": "receptionpaths",
    "period": "interval",
    "round_trip": "rtt roundtriptime",
    "control_loss": "ackloss",
    "payload": "packetsize payloadsize",
    "data_rate": "bitrate",
    "spreading_factor": "sf",
    "coding_rate": "cr",
    "bandwidth": "bw",
    "power": "txpower transmitpower",
    "sensitivity": "rxsensitivity",
    "noise": "noisefloor",
    "exponent": "pathlossexponent",
    "retry_limit": "retries maxretries",
}


def ours(word: str) -> list[str]:
    """Our names for a word, given in lower case and without punctuation."""
    return [name for name, words in _THEIR_WORDS.items() if word in words.split()]
