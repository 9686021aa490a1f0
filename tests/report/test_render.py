import io
import json
import os
import re
import shutil
import subprocess
import sys
from html import unescape

import matplotlib
import pytest
from PIL import Image

from macsim.report import render

LABELS = ["=1+1", "<b>bold", "$x^$", "_x", "../x", "予約"]
PLOTS = ["delay", "throughput", "topology", "backlog", "delay-distribution", "channel-time", "fairness"]
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")

# Chromium's windows are never as narrow as a phone, so the report goes in a frame.
PROBE = """
<iframe src="report.html" style="width: %dpx; height: 800px; border: 0"></iframe><output></output>
<script>
onload = () => {
  const page = document.querySelector("iframe").contentDocument;
  document.querySelector("output").textContent = JSON.stringify({
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    pixelsPerInch: [...page.images].map(image => 300 * image.clientWidth / image.naturalWidth),
    labels: [...page.querySelectorAll("th[scope=row]")].map(cell => cell.textContent.trim()),
    cutOff: [...page.querySelectorAll(".table")].filter(
      box => box.scrollWidth > box.clientWidth || box.scrollHeight > box.clientHeight).length,
    firstPlotEnds: page.images[0].getBoundingClientRect().bottom,
    markup: page.querySelectorAll("b, script").length,
  });
};
</script>
"""


@pytest.fixture(scope="module")
def results(simulate):
    return simulate(
        name="<script>alert(1)</script>",
        description="Long enough to fill a screen. " * 100,
        topology="hidden-pair",
        protocols=[{"name": "tdma", "label": label} for label in LABELS],
        sweep={"traffic.rate": [0.02, 0.04]},
    )


@pytest.fixture(scope="module")
def files(results):
    return dict(render(results))


def test_each_plot_is_saved_under_a_name_that_no_label_touches(files):
    names = [f"plots/{plot}.{suffix}" for plot in PLOTS for suffix in ("png", "pdf")]
    assert list(files) == [*names, "report.html"]


def test_plots_have_a_journals_width_and_embedded_fonts(files):
    image = Image.open(io.BytesIO(files["plots/throughput.png"]))
    assert image.width / image.info["dpi"][0] == pytest.approx(3.5, abs=0.01)
    assert b"/FontFile2" in files["plots/throughput.pdf"]
    assert b"/Type3" not in files["plots/throughput.pdf"]


def test_the_page_needs_no_other_file_and_holds_the_scenario(files, results):
    html = files["report.html"].decode()
    assert set(re.findall(r'(?:src|href)="(data:|#|)', html)) == {"data:", "#"}
    assert results.manifest["scenario"] in unescape(html)


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on PATH")
@pytest.mark.parametrize("width", [360, 1200])
def test_in_chromium_the_page_fits_its_plots_are_legible_and_labels_are_text(files, tmp_path, width):
    (tmp_path / "report.html").write_bytes(files["report.html"])
    (tmp_path / "probe.html").write_text(PROBE % width)
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    flags += " --no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    command = [CHROMIUM, *flags.split(), f"--user-data-dir={tmp_path / 'profile'}"]
    dom = subprocess.check_output([*command, (tmp_path / "probe.html").as_uri()], text=True, timeout=120)
    seen = json.loads(unescape(re.search("<output>(.+)</output>", dom)[1]))
    assert (seen["overflow"], seen["markup"], seen["labels"]) == (0, 0, LABELS * 4 + LABELS[1:] * 2)
    assert width < 1000 or seen["cutOff"] == 0
    assert seen["firstPlotEnds"] < 600
    assert len(seen["pixelsPerInch"]) == len(PLOTS)
    assert all(85 < scale < 135 for scale in seen["pixelsPerInch"])  # 9 pt is then 11 to 17 px


def test_a_users_settings_neither_change_the_report_nor_are_changed_by_it(simulate):
    results = simulate(protocols=["tdma"])
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True, "savefig.bbox": "tight"}):
        before, theirs = matplotlib.rcParams.copy(), {}
        for name, contents in render(results):
            assert dict.__eq__(matplotlib.rcParams, before)  # a plain comparison would pick a backend
            theirs[name] = contents
    assert theirs == dict(render(results))


def test_it_is_silent_without_a_writable_home_and_needs_no_pyplot(simulate, tmp_path):
    results = simulate(protocols=[{"name": "tdma", "label": "予約"}])
    (tmp_path / "file").touch()  # not even root can make a folder in a file
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("XDG_", "MPL"))}
    program = f"""
import sys
from macsim.report import render
from macsim.results import open_results
files = dict(render(open_results({str(results.folder)!r})))
print("report.html" in files, "matplotlib.pyplot" in sys.modules)
"""
    environment = kept | {"HOME": str(tmp_path / "file" / "home")}
    done = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("True False\n", "")
