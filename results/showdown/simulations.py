"""Runs the studies behind docs/showdown.md, and writes their results beside this file.

In each cell, `tune` first chooses every rival's settings in short runs. All protocols then run with another
seed, twice: at half length, and at the full length that the page reports.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import pandas as pd

import macsim

HERE = Path(__file__).parent
METRICS = [
    "delay_mean",
    "delay_mean_ms",
    "delay_p99",
    "energy_per_packet_mj",
    "throughput_mbps",
    "last_delivery",
]

WIFI = {
    "phy": {"standard": "802.11a", "data_rate": "54 Mbps", "payload": "1500 B"},
    "channel": {"idle_slots": "backoff", "feedback": "on-air"},
    "radio": {"draw": {"send": "1000 mW", "receive": "300 mW", "sleep": "0 mW"}},
    "queue_limit": 20,
    "metrics": ["delay_mean", "delay_p99", "energy_per_packet_mj"],
}
BEST = {"name": "best", "label": "best"}
PAPER = {"name": "reservation", "label": "paper", "finish_slots": 0}
DCF = {"name": "dcf", "label": "dcf", "burst": True, "retry_limit": None}
POLLING = {"name": "polling", "label": "polling", "poll_slots": "44 us"}
CSMA = {"name": "csma", "label": "csma"}
CSMA_CA = {"name": "csma-ca", "label": "csma-ca", "burst": True}
SMALL_WINDOWS = {"cw_min": [1, 3, 7, 15, 31, 63]}
ALL_WINDOWS = {"cw_min": [7, 15, 31, 63, 127, 255, 1023], "cw_max": [255, 16383]}


class Cell(NamedTuple):
    case: str
    terminals: int
    load: float
    scenario: dict
    slots: float
    """The length of a full run."""
    protocols: list[tuple[dict, dict]]
    """Each with the options to tune."""
    aim: tuple[str, str] = ("minimize", "delay_mean")


def on_wifi(case, terminals, load, others=(), windows=None, packets=None, channel=None, **keys):
    traffic = {"model": "poisson", "load": load} | keys.pop("traffic", {})
    scenario = WIFI | {"channel": WIFI["channel"] | (channel or {}), "traffic": traffic} | keys
    slots = (packets or (10_000 if load < 0.7 else 50_000)) * 308 / 128 / load
    rivals = [
        (DCF, windows or (SMALL_WINDOWS if load < 0.7 else ALL_WINDOWS)),
        *((one, {}) for one in others),
    ]
    return Cell(case, terminals, load, scenario, slots, [(BEST, {}), *rivals])


def in_slots(sensing, load):
    """An idle round and a look at the carrier take equally long. A poll takes half a slot or more."""
    channel = {"idle_slots": sensing, "propagation": sensing}
    scenario = {"packet_slots": 3, "channel": channel, "traffic": {"model": "poisson", "load": load}}
    protocols = [
        (BEST, {}),
        (PAPER, {}),
        (CSMA, {"retry_window": [2**power for power in (range(2, 9) if sensing == 1 else range(-3, 6))]}),
        (CSMA_CA, {"initial_backoff": [False, True]}),
        (POLLING | {"poll_slots": max(sensing, 0.5)}, {}),
    ]
    return Cell(
        f"{sensing} slot", 50, load, scenario, (10_000 if load < 0.6 else 30_000) * 3 / load, protocols
    )


def hard_cases():
    with_rts = {"cw_min": [7, 15, 31, 63, 255, 511, 1023], "cw_max": [16383], "rts_cts": [False, True]}
    for load in (0.1, 0.5):
        yield on_wifi("hidden", 50, load, (), with_rts, 20_000, {"idle_slots": 1}, topology="hidden-pair")
    for lost, terminals, load in ((0.01, 50, 0.7), (0.2, 5, 0.3), (0.2, 50, 0.5)):
        yield on_wifi(f"{lost:.0%} lost", terminals, load, channel={"control_loss": lost})
    bursts = {"model": "on-off", "on": "13 ms", "off": "243 ms"}
    for load in (0.3, 0.6):
        yield on_wifi("on-off", 50, load, windows=ALL_WINDOWS, packets=50_000, traffic=bursts)
    wide = {"cw_min": [15, 31, 63, 255, 511, 1023], "cw_max": [16383]}
    for terminals in (5, 50):
        cell = on_wifi("overload", terminals, 1.2, windows=wide, packets=20_000)
        yield cell._replace(aim=("maximize", "throughput"))
    batch = WIFI | {"traffic": {"model": "batch", "size": 1000}, "warmup": 0, "metrics": ["last_delivery"]}
    windows = {"cw_min": [15, 255, 1023, 2047, 4095, 8191], "cw_max": [1023, 16383]}
    yield Cell("batch", 10_000, 0, batch, 24_000, [(BEST, {}), (DCF, windows)], ("minimize", "last_delivery"))


TABLES = {
    "wifi": [
        on_wifi("poisson", terminals, load, [POLLING, PAPER])
        for terminals in (5, 50, 500)
        for load in (0.1, 0.3, 0.5, 0.7, 0.85)
    ],
    "hard-cases": list(hard_cases()),
    "slots": [in_slots(sensing, load) for sensing in (1, 0.07) for load in (0.15, 0.3, 0.6, 0.9)],
}


def run(folder, scenario):
    return macsim.run(scenario, out=ARGUMENTS.runs / folder, jobs=ARGUMENTS.jobs, report=False).summary


def measure(cell, protocol, options):
    """One row of a table."""
    label, settings = protocol["label"], {}
    folder = f"{cell.case}-{cell.terminals}-{cell.load}/{label}".replace(" ", "-")
    scenario = {"terminals": cell.terminals, "warmup": "20%", "protocols": [protocol]} | cell.scenario
    if options:
        tune = {cell.aim[0]: cell.aim[1], "options": {f"{label}.{key}": options[key] for key in options}}
        trials = {"duration": round(cell.slots / 3), "seed": 2, "replications": 2, "tune": tune}
        [chosen] = run(f"{folder}-tuning", scenario | trials).to_dict("records")
        settings = {key: chosen[f"{label}.{key}"] for key in options}
    scenario |= {"protocols": [protocol | settings], "seed": 1, "replications": 5}
    half, full = (
        run(f"{folder}-{share}", scenario | {"duration": round(cell.slots * share)}).iloc[0]
        for share in (0.5, 1)
    )
    figures = [name + part for name in METRICS if name in full for part in ("", "_ci")]
    return {
        **{"case": cell.case, "terminals": cell.terminals, "load": cell.load, "protocol": label},
        "settings": ", ".join(f"{key}: {str(value).lower()}" for key, value in settings.items()),
        **full[[*figures, "dropped_protocol", "unsettled"]],
        **{f"half_{name}": half[name] for name in (cell.aim[1], f"{cell.aim[1]}_ci")},
    }


def compare_options():
    """The paper's form with one option added, and `best` with one taken away."""
    options = {"piggyback": True, "immediate": "auto", "addresses": True}
    protocols = [
        PAPER,
        *(PAPER | {"label": f"only-{name}", name: value} for name, value in options.items()),
        *(BEST | {"label": f"without-{name}", name: False} for name in options),
        BEST,
    ]
    scenario = {"terminals": 50, "duration": 300_000, "warmup": "25%", "seed": 1, "replications": 3}
    scenario |= {"traffic": {"model": "poisson", "load": 0.3}, "sweep": {"traffic.load": [0.3, 0.75]}}
    summary = run("options", scenario | {"protocols": protocols})
    return summary[["traffic.load", "protocol", "delay_mean", "delay_mean_ci", "unsettled"]]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(TABLES)} and options; all by default")
    parser.add_argument("--jobs", type=int, help="worker processes; one per core by default")
    parser.add_argument("--runs", type=Path, default="build/showdown", help="keeps the runs, so as to resume")
    ARGUMENTS = parser.parse_args()
    if unknown := set(ARGUMENTS.tables) - {*TABLES, "options"}:
        parser.error(f"no table is called {min(unknown)}")
    for name in ARGUMENTS.tables or [*TABLES, "options"]:
        rows = (measure(cell, *entry) for cell in TABLES.get(name, ()) for entry in cell.protocols)
        table = compare_options() if name == "options" else pd.DataFrame(rows)
        table.to_csv(HERE / f"{name}.csv", index=False, float_format="%.6g")
        print(f"{name}: done", flush=True)
