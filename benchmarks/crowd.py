"""What placed terminals with path loss and capture cost: 100,000 against 1,000, at the same load.

python benchmarks/crowd.py
"""

from measuring import peak_megabytes, simulate

PACKETS, RATE = 300_000, 0.1
NETWORK = {
    "duration": PACKETS / RATE,
    "traffic": {"model": "poisson", "rate": RATE},
    "topology": {"radius": 100},
    "channel": {"path_loss": {"loss": 40, "exponent": 3, "shadowing": 4}, "fading": "rayleigh"},
    "reception": {"model": "capture", "threshold": 6},
    "radio": {"sensitivity": -130},
}

if __name__ == "__main__":
    print("| protocol | CPU per packet, 100,000 terminals / 1,000 |\n| --- | --- |")
    for protocol in ("slotted-aloha", "reservation"):
        runs = (simulate(protocol, terminals=count, **NETWORK) for count in (100_000, 1000))
        many, few = (seconds / metrics["generated"] for metrics, seconds in runs)
        print(f"| `{protocol}` | {many / few:.2f} |", flush=True)
    print(f"\nPeak memory: {peak_megabytes():.0f} MB")
