"""The manual's examples work as they are written."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from jupyter_client.manager import start_new_kernel

from macsim.scenario import bundled_scenarios, load
from tests.study.support import not_on_windows

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOK = ROOT / "docs/notebook.md"
PAPER = (ROOT / "docs/paper.md").read_text(encoding="utf-8")
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), flags=re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@not_on_windows
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page) and page != NOTEBOOK], ids=lambda page: page.name
)
def test_examples_run_in_page_order(page, tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    interpreters = {"sh": ["bash", "-ec"], "python": [sys.executable, "-c"]}
    for language, code in blocks(page):
        if named := re.match(r"# (\w+\.(?:py|yaml))\n", code):
            (tmp_path / named[1]).write_text(code, encoding="utf-8")
        elif language in interpreters:
            command = [*interpreters[language], code]
            done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, f"{code}\n{done.stderr}"
        elif language == "yaml" and "protocols:" in code:
            (tmp_path / "example.yaml").write_text(code, encoding="utf-8")
            assert load(tmp_path / "example.yaml").cases


def test_the_notebooks_cells_show_tables_pictures_and_progress_in_a_real_kernel(tmp_path):
    long = "macsim.run(scenario | {'duration': 2e6, 'replications': 1, 'sweep': None}, report=False);"
    kernel, client = start_new_kernel(cwd=tmp_path)
    shown = []
    try:
        for code in [*(code for _, code in blocks(NOTEBOOK)), long]:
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


@every_page
def test_links_lead_somewhere(page):
    text = re.sub(r'src="(.*?)"', r"](\1)", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


@pytest.mark.parametrize("name", bundled_scenarios())
def test_a_bundled_scenario_loads_says_what_to_expect_and_is_listed(name):
    assert "Expect" in load(name).description
    assert f"`{name}`" in (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")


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


@pytest.mark.parametrize(("study", "metric"), [("slots", "delay_mean"), ("wifi", "delay_mean_ms")])
def test_the_showdowns_tables_give_the_committed_results(study, metric):
    text = (
        (ROOT / "docs/showdown.md").read_text(encoding="utf-8").split(f"{study}/delay.png")[1].split("##")[0]
    )
    results = pd.read_csv(ROOT / "results/showdown" / study / "summary.csv")
    rows = re.findall(r"^\| (\d+), ([\d.]+) \| (.*) \|$", text, flags=re.M)
    assert len(rows) >= 10
    for terminals, load_, cells in rows:
        point = results.query(f"terminals == {terminals} and `traffic.load` == {load_}")
        for cell, value, unsettled in zip(cells.split(" | "), point[metric], point["unsettled"], strict=True):
            assert (cell == "*") == unsettled
            assert unsettled or float(cell.split()[0].replace(",", "")) == pytest.approx(value, rel=0.006)
