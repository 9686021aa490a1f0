"""The CPU time of each frame that is sent, in bare SimPy timeouts. The goal is at most 20.

python benchmarks/frames.py
"""

from engine import SLOTS, bare_timeouts
from measuring import simulate

ROUNDS = 7
LORA = {
    "terminals": 500,
    "duration": "100000 s",
    "phy": {"standard": "lora", "spreading_factor": 12},
    "traffic": {"model": "poisson", "rate": "0.5/s"},
}
PLACED = {
    "topology": {"radius": 98.95},
    "channel": {"path_loss": {"loss": 127.41, "at": 40, "exponent": 2.08}},
    "reception": {"model": "capture", "threshold": 6, "against": "strongest"},
}
SURGE = {"terminals": 30_000, "slot": "1 ms", "duration": "11 s", "channels": 54, "traffic": "surge"}
CODED = {"terminals": 160, "packet_slots": 1, "duration": 20_000, "traffic": "saturated"}
CASES = {
    "`lorawan`, 500 devices": ("lorawan", LORA),
    "with path loss and capture": ("lorawan", LORA | PLACED),
    "`rach`, the surge of 30,000": ("rach", SURGE),
    "`irsa`, G = 0.8": ({"name": "irsa", "frame": 200, "retry_limit": 0}, CODED),
}


def frames_sent(protocol, keys) -> int:
    rows = []
    simulate(protocol, channel_trace=rows.extend, **keys)
    return sum(row[4] not in ("feedback", "recovery") for row in rows)


if __name__ == "__main__":
    print("| protocol | timeouts a frame |\n| --- | --- |")
    for what, (protocol, keys) in CASES.items():
        runs = [(simulate(protocol, **keys)[1], bare_timeouts() / SLOTS) for _ in range(ROUNDS)]
        seconds, timeout = map(min, zip(*runs, strict=True))
        print(f"| {what} | {seconds / frames_sent(protocol, keys) / timeout:.1f} |", flush=True)
