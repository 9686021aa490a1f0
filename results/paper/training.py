"""The paper's Figure 6: how RTDP-Bel learns under each q and d, and without pre-training.

    python results/paper/training.py

Writes three tables and a figure to figure6/ beside this file.
"""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from loky import cpu_count
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import stdtrit

from macsim.report.drawing.style import INK, LineStyle, house_style, line_styles
from macsim.solver.genie import solve_genie
from macsim.solver.pomdp.belief import first_belief
from macsim.solver.pomdp.model import build_model
from macsim.solver.rtdp import Record, learn
from macsim.solver.settings import PRESETS

OUT = Path(__file__).parent / "figure6"
PRIOR = np.array([0, 0.1, 0.1, 0.3, 0.3, 0.2])
TERMINALS = len(PRIOR) - 1
RUNS, SHORT, LONG = 10, 400, 4_000
UNTRAINED = "no pre-training"
VARIANTS = {
    "q = 10, d = 10": {},
    **{f"q = {q}, d = 10": {"q": q} for q in (1, 5, 20)},
    **{f"q = 10, d = {d}": {"d": d} for d in (5, 15)},
    UNTRAINED: {"pretrain": False},
}
ROWS = {
    "Quantisation q": [f"q = {q}, d = 10" for q in (1, 5, 10, 20)],
    "Discretisation d": [f"q = 10, d = {d}" for d in (5, 10, 15)],
    "Pre-training": ["q = 10, d = 10", UNTRAINED],
}


def run(variant: str, seed: int, trials: int) -> Record:
    settings = PRESETS["paper"].changed(VARIANTS[variant])
    model = build_model(settings, solve_genie(TERMINALS, settings.d, settings.costs))
    _, record = learn(
        first_belief(PRIOR, settings.doubt), model, trials, np.random.default_rng(seed), lambda: None
    )
    return record


def genie_slots(variant: str) -> float:
    settings = PRESETS["paper"].changed(VARIANTS[variant])
    return float(solve_genie(TERMINALS, settings.d, settings.costs).costs() @ PRIOR)


def moving(variant: str, curves: np.ndarray) -> pd.DataFrame:
    """The mean over a window of a tenth of the trials, with its 95% interval.

    The interval is over runs, or over the window's trials where there is only one run.
    """
    runs, trials = curves.shape
    window = trials // 10
    rows = []
    for end in range(window, trials + 1, window // 4):
        recent = curves[:, end - window : end].astype(float)
        sample = recent.mean(axis=1) if runs > 1 else recent[0]
        half_width = stdtrit(len(sample) - 1, 0.975) * sample.std(ddof=1) / np.sqrt(len(sample))
        rows.append((variant, end, sample.mean(), half_width))
    return pd.DataFrame(rows, columns=["variant", "trial", "slots", "slots_ci"])


def study() -> dict[str, pd.DataFrame]:
    with ThreadPoolExecutor(cpu_count()) as pool:
        started = {
            variant: [pool.submit(run, variant, 0, LONG)]
            + [pool.submit(run, variant, seed, SHORT) for seed in range(1, RUNS + 1)]
            for variant in reversed(VARIANTS)  # the slowest first
        }
    short_term, long_term, summary = [], [], []
    for variant in VARIANTS:
        long, *shorts = (future.result() for future in started[variant])
        short_term.append(moving(variant, np.array([record.curve for record in shorts])))
        long_term.append(moving(variant, long.curve[None]))
        summary.append(
            {
                "variant": variant,
                "genie": genie_slots(variant),
                **summarise("short", short_term[-1], shorts),
                **summarise("long", long_term[-1], [long]),
            }
        )
    return {
        "short_term": pd.concat(short_term),
        "long_term": pd.concat(long_term),
        "summary": pd.DataFrame(summary),
    }


def summarise(term: str, curve: pd.DataFrame, records: list[Record]) -> dict[str, float]:
    """The last window, the mean size of the table, and the trials that were cut in all runs."""
    return {
        f"{term}_slots": curve.slots.iloc[-1],
        f"{term}_slots_ci": curve.slots_ci.iloc[-1],
        f"{term}_table_size": round(np.mean([record.table_size for record in records])),
        f"{term}_cut_trials": sum(record.cut for record in records),
    }


def draw_panel(axes: Axes, table: pd.DataFrame, variants: list[str]) -> None:
    styles = line_styles(list(VARIANTS)) | {UNTRAINED: LineStyle("black", "X")}
    for variant in variants:
        curve, style = table[table.variant == variant], styles[variant]
        low, high = curve.slots - curve.slots_ci, curve.slots + curve.slots_ci
        axes.fill_between(curve.trial, low, high, color=style.colour, alpha=0.15, linewidth=0)
        axes.plot(curve.trial, curve.slots, label=variant, markevery=4, **style.line())
    axes.axhline(genie_slots("q = 10, d = 10"), color=INK, linestyle=":", label="genie, d = 10")
    axes.set(xlabel="training (trials)", ylabel="reservation (slots)")
    axes.grid()


def draw(tables: dict[str, pd.DataFrame]) -> None:
    columns = {
        "short_term": f"{RUNS} runs, window of {SHORT // 10} trials",
        "long_term": f"one run, window of {LONG // 10} trials",
    }
    with house_style():
        figure = Figure(figsize=(8.5, 7.5), layout="constrained")
        for row, (subject, variants) in zip(figure.subplots(3, 2, sharey="row"), ROWS.items(), strict=True):
            for axes, (name, averaging) in zip(row, columns.items(), strict=True):
                draw_panel(axes, tables[name], variants)
                axes.set_title(f"{subject}: {averaging}")
            row[-1].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
        figure.suptitle("RTDP-Bel on the paper's prior: moving averages with 95% intervals")
        figure.savefig(OUT / "figure6.png", dpi=130)


def main() -> None:
    tables = study()
    OUT.mkdir(exist_ok=True)
    for name, table in tables.items():
        table.to_csv(OUT / f"{name}.csv", index=False, float_format="%.3f")
    draw(tables)
    print(tables["summary"].to_string(index=False, float_format="%.2f"))


if __name__ == "__main__":
    main()
