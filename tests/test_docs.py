"""The manual's examples work as they are written, and print what it shows. `manual.py` has the rules."""

import re

import pandas as pd
import pytest
from jupyter_client.manager import start_new_kernel

from macsim.scenario import bundled_scenarios, load
from tests.manual import FENCED, PAGES, ROOT, WRITTEN, blocks, refreshed
from tests.study.support import not_on_windows

NOTEBOOK = ROOT / "docs/notebook.md"
PAPER = (ROOT / "docs/paper.md").read_text(encoding="utf-8")
SHOWDOWN = (ROOT / "docs/showdown.md").read_text(encoding="utf-8")


def each_of(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.relative_to(ROOT).as_posix())


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@not_on_windows
@each_of([page for page in WRITTEN if blocks(page) and page != NOTEBOOK])
def test_examples_run_in_page_order_and_print_what_is_shown(page, tmp_path):
    advice = f"If the new output is right, run: python -m tests.manual {page.relative_to(ROOT)}"
    assert refreshed(page, tmp_path) == page.read_text(encoding="utf-8"), advice
    for block in blocks(page):
        if block.language == "yaml" and not block.file and "protocols:" in block.code:
            (tmp_path / "example.yaml").write_text(block.code, encoding="utf-8")
            assert load(tmp_path / "example.yaml").cases


def test_the_notebooks_cells_show_tables_pictures_and_progress_in_a_real_kernel(tmp_path):
    long = "macsim.run(scenario | {'duration': 2e6, 'replications': 1, 'sweep': None}, report=False);"
    kernel, client = start_new_kernel(cwd=tmp_path)
    shown = []
    try:
        for code in [*(block.code for block in blocks(NOTEBOOK)), long]:
            messages = []
            reply = client.execute_interactive(code, output_hook=messages.append, timeout=120)
            assert reply["content"]["status"] == "ok", reply["content"]
            shown.append([one["content"]["data"] for one in messages if "data" in one["content"]])
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)
    table, *pictures, second_table, progress = shown
    assert "±" in table[-1]["text/html"] and "LateStack" in second_table[-1]["text/html"]
    assert ["image/png" in outputs[-1] for outputs in pictures] == [True] * 3
    assert any(re.search(r"<progress.* left; \w+ is at slot", output["text/html"]) for output in progress)


@each_of(PAGES)
def test_links_lead_somewhere(page):
    text = re.sub(r'src="(.*?)"', r"](\1)", prose(page))
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


@pytest.mark.parametrize("name", bundled_scenarios())
def test_a_bundled_scenario_loads_and_says_what_to_expect(name):
    assert "Expect" in load(name).description


@pytest.mark.parametrize("row", re.findall(r"^\| (?:throughput|delay) at rate .*", PAPER, flags=re.M))
def test_the_papers_table_gives_the_figures_and_verdicts_of_the_committed_results(row):
    what, *cells = row.strip("| ").split(" | ")
    metric, rate, terminals = re.fullmatch(r"(\w+) at rate (.*), (\d+) terminals", what).groups()
    if (rate, terminals) == ("0.3", "500"):
        table = pd.read_csv(ROOT / "results/paper/like-for-like-long/summary.csv")
    else:
        table = pd.read_csv(ROOT / "results/paper/like-for-like/summary.csv")
        table = table.query(f"`traffic.rate` == {rate} and terminals == {terminals}")
    table = table[table["protocol"] != "reservation-no-finish"]
    values = table["delay_mean" if metric == "delay" else metric]
    for cell, value, unsettled in zip(cells, values, table["unsettled"], strict=True):
        assert cell.endswith("*") == unsettled
        assert cell == "*" or float(cell.rstrip("*").replace(",", "")) == pytest.approx(value, rel=0.012)


def committed(study):
    return pd.read_csv(ROOT / "results/showdown" / study / "summary.csv")


def assert_cells_give(cells, results, metric):
    """Each cell is a mean and its interval, right to their last digit, or a star where it has not settled."""
    for cell, (_, row) in zip(cells, results.iterrows(), strict=True):
        assert (cell == "*") == row["unsettled"]
        if cell != "*":
            mean, interval = (float(part.replace(",", "")) for part in cell.split(" ± "))
            digit = 10 ** -len(cell.split()[0].partition(".")[2])
            assert mean == pytest.approx(row[metric], rel=0.006)
            assert interval == pytest.approx(row[f"{metric}_ci"], rel=0.006, abs=0.51 * digit)


@pytest.mark.parametrize(("study", "metric"), [("slots", "delay_mean"), ("wifi", "delay_mean_ms")])
def test_the_showdowns_tables_give_the_committed_results(study, metric):
    text = SHOWDOWN.split(f"{study}/delay.png")[1].split("##")[0]
    rows = re.findall(r"^\| (\d+), ([\d.]+) \| (.*) \|$", text, flags=re.M)
    assert len(rows) >= 10
    for terminals, load_, row in rows:
        point, cells = f"terminals == {terminals} and `traffic.load` == {load_}", row.split(" | ")
        if study == "wifi":
            *cells, delay, window = cells
            tuned = committed("dcf-tuned").query(point)
            assert_cells_give([delay], tuned, metric)
            assert int(window) == tuned["dcf-burst.cw_min"].item()
        assert_cells_give(cells, committed(study).query(point), metric)


def test_the_showdown_gives_the_committed_delays_of_csma_with_a_fixed_window():
    loads, cells = re.search(r"\| load \| (.*) \|\n.*\n\| `csma-fixed`.*? \| (.*) \|", SHOWDOWN).groups()
    results = committed("csma-fixed")
    assert list(map(float, loads.split(" | "))) == list(results["traffic.load"])
    assert_cells_give(cells.split(" | "), results, "delay_mean")


def test_tuned_dcf_has_the_window_that_won_the_search():
    search = committed("dcf-windows").set_index("dcf-burst.cw_min").groupby(["traffic.load", "terminals"])
    winners = {
        point: cell["throughput"].idxmax() if point[0] > 1 else cell["delay_mean"].idxmin()
        for point, cell in search
    }
    assert (
        committed("dcf-tuned").set_index(["traffic.load", "terminals"])["dcf-burst.cw_min"].to_dict()
        == winners
    )


def test_the_showdown_gives_the_committed_figures_of_tuned_dcf_in_overload():
    def said(pattern):
        found = re.search(pattern.replace("#", r"([\d.]*\d)"), " ".join(SHOWDOWN.split()))
        return [float(figure) for figure in found.groups()]

    dcf = committed("dcf-tuned").query("`traffic.load` == 1.2")
    best = committed("wifi").query("`traffic.load` == 1.2 and protocol == 'best'")
    carried = said("carries # with a `cw_min` of # among 5, and # with # among 50")
    assert carried[::2] == list(dcf["throughput_mbps"].round(1))
    assert carried[1::2] == list(dcf["dcf-burst.cw_min"])
    delays = said("which is # ms against # among 5 terminals, and # against # among 50")
    assert delays[::2] == list(dcf["delay_mean_ms"].round())
    assert delays[1::2] == list(best["delay_mean_ms"].round())
    assert not dcf["unsettled"].any()
