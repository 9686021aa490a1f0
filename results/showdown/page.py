"""Turns the results beside this file into the picture and the tables of docs/showdown.md."""

import math
import re
from pathlib import Path

import pandas as pd

HERE = Path(__file__).parent
PAGE = HERE.parents[1] / "docs/showdown.md"
MS = 0.128  # in a slot of 802.11a


def read(name):
    table = pd.read_csv(HERE / f"{name}.csv", keep_default_na=False, na_values=[""]).fillna({"settings": ""})
    return table.assign(unsettled=table["unsettled"] > 0)


def figure(row, metric, factor=1.0):
    """A mean to three digits, with its interval."""
    if row["unsettled"] and metric != "throughput_mbps":
        return "*"
    mean, interval = row[metric] * factor, row[f"{metric}_ci"] * factor
    digits = max(0, 2 - math.floor(math.log10(mean))) + (metric == "throughput_mbps")
    return f"{mean:,.{digits}f} ± {max(interval, 10**-digits):,.{digits}f}"


def settings(row):
    values = re.sub(r"\w+: ", "", row["settings"].replace(", cw_max: ", " to "))
    return values.replace(", true", ", with RTS/CTS").replace(", false", "")


def markdown(headings, rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in (headings, ["---"] * len(headings), *rows))


def cells(table):
    """Each cell's terminals and load, with its rows by protocol."""
    for (case, terminals, load), rows in table.groupby(["case", "terminals", "load"], sort=False):
        yield case, f"{terminals}, {load}", {row["protocol"]: row for row in rows.to_dict("records")}


def tables():
    """In the order of the page."""
    wifi, delay = list(cells(read("wifi"))), "delay_mean_ms"
    yield markdown(
        ["terminals, load", "`best`", "DCF", "its window", "polling", "the paper's form"],
        (
            [
                *(point, figure(of["best"], delay), figure(of["dcf"], delay), settings(of["dcf"])),
                *(figure(of[name], delay) for name in ("polling", "paper")),
            ]
            for _, point, of in wifi
        ),
    )
    others = ("delay_p99", MS), ("energy_per_packet_mj", 1)
    yield markdown(
        ["terminals, load", "99%: `best`", "99%: DCF", "mJ: `best`", "mJ: DCF"],
        (
            [point, *(figure(of[name], *metric) for metric in others for name in ("best", "dcf"))]
            for _, point, of in wifi
            if point.endswith((" 0.1", " 0.7"))
        ),
    )
    aims = {"overload": (", Mb/s", "throughput_mbps", 1), "batch": (", ms to clear", "last_delivery", MS)}
    rows = []
    for case, point, of in cells(read("hard-cases")):
        unit, *metric = aims.get(case, ("", delay, 1))
        point = "1,000 of 10,000" if case == "batch" else point
        rows.append(
            [case + unit, point, figure(of["best"], *metric), figure(of["dcf"], *metric), settings(of["dcf"])]
        )
    yield markdown(["case", "terminals, load", "`best`", "DCF", "its settings"], rows)
    names = "best", "paper", "csma", "csma-ca", "polling"
    yield markdown(
        ["sensing, load", "`best`", "the paper's form", "`csma` (window)", "`csma-ca`", "polling"],
        (
            [
                f"{case.split()[0]}, {point.split()[1]}",
                *(
                    figure(of[name], "delay_mean") + f" ({settings(of[name])})" * (name == "csma")
                    for name in names
                ),
            ]
            for case, point, of in cells(read("slots"))
        ),
    )


def with_tables(page):
    new = tables()
    return re.sub(r"(^\|.*\n)+", lambda _: next(new), page, flags=re.M)


def draw():
    """Mean delay over the load, with a panel for each number of terminals."""
    from matplotlib.figure import Figure

    lines = {
        "best": ("best", "#0072b2", "o"),
        "dcf": ("DCF, tuned at each point", "#d55e00", "s"),
        "polling": ("polling", "#009e73", "^"),
        "paper": ("the paper's form", "#888888", "D"),
    }
    picture, table = Figure(figsize=(9, 3.3), layout="constrained"), read("wifi").query("not unsettled")
    panels = picture.subplots(1, 3, sharey=True)
    for panel, (terminals, rows) in zip(panels, table.groupby("terminals"), strict=True):
        for label, (name, colour, marker) in lines.items():
            own = rows[rows["protocol"] == label]
            delay = own["load"] * 100, own["delay_mean_ms"], own["delay_mean_ms_ci"]
            panel.errorbar(*delay, label=name, color=colour, marker=marker, markersize=4)
        panel.set(
            title=f"{terminals} terminals", xlabel="Load (%)", yscale="log", xticks=[10, 30, 50, 70, 85]
        )
        panel.set_yticks(ticks := [0.3, 1, 3, 10, 30, 100], map(str, ticks))
        panel.grid(color="#e5e5e5")
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("Mean delay on 802.11a (ms)")
    panels[0].legend(frameon=False)
    picture.savefig(HERE / "delay.png", dpi=150)


if __name__ == "__main__":
    draw()
    PAGE.write_text(with_tables(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
