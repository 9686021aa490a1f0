"""The manual's examples work as they are written, and print what it shows. `manual.py` has the rules."""

import re
from runpy import run_path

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


def test_the_showdowns_tables_give_the_committed_results():
    assert run_path(ROOT / "results/showdown/page.py")["with_tables"](SHOWDOWN) == SHOWDOWN


@pytest.mark.parametrize("name", ["wifi", "hard-cases", "slots"])
def test_the_showdowns_figures_stay_when_the_runs_are_doubled_and_nothing_is_given_up(name):
    table = pd.read_csv(ROOT / f"results/showdown/{name}.csv").query("unsettled == 0 or case == 'overload'")
    assert not table["dropped_protocol"].any()
    for metric in ("delay_mean", "last_delivery"):
        both = table.filter(regex=f"^(half_)?{metric}(_ci)?$").dropna()
        if f"half_{metric}" in both:
            gap = abs(both[metric] - both[f"half_{metric}"])
            assert (gap <= both[f"{metric}_ci"] + both[f"half_{metric}_ci"]).all()


def test_the_table_of_bests_options_gives_the_committed_results():
    said = re.findall(r"([\d.]+) ± [\d.]+", (ROOT / "docs/best.md").read_text(encoding="utf-8"))
    table = pd.read_csv(ROOT / "results/showdown/options.csv")
    assert sorted(map(float, said)) == pytest.approx(sorted(table["delay_mean"]), rel=0.005)
