"""Runs bundled scenarios in full, checks what their descriptions say, and writes their pages: `make gallery`.

Runs are kept, so a second go only draws, unless the simulator or a scenario's settings have changed.
"""

import argparse
import io
import logging
import re
import sys
import traceback
from pathlib import Path

import yaml
from PIL import Image, ImageOps

from macsim import Results
from macsim.bundled import SCENARIOS
from macsim.report.contents import plots
from macsim.report.drawing.style import house_style
from macsim.report.view.answers import answers
from macsim.report.view.cases import StudyView
from tests.validation.descriptions import check

GALLERY = Path(__file__).parent
THEMES = {
    "First steps": ["quickstart", "timeline"],
    "ALOHA and its successors": ["classics", "coded-aloha", "freshness"],
    "Wi-Fi": ["bianchi", "hidden-nodes", "overlapping-cells", "wifi"],
    "Many small devices": ["lora-gateway", "lora-confirmed", "lte-surge", "massive-iot"],
    "Harder channels": ["near-far", "coexistence", "noisy-feedback"],
    "Protocols that learn": ["beside-tdma", "beside-aloha", "among-learners"],
    "Chen and Chen's paper": ["figure-4", "figure-5-frames", "figure-5-packets", "like-for-like"],
    "The protocol `best` against its rivals": ["showdown", "showdown-wifi"],
}
NAMES = [name for names in THEMES.values() for name in names]

_GENERATED = "<!-- Written by `make gallery`, from scenarios/. -->"
_SCALE = 0.6  # of a plot that was drawn for print
_THUMBNAIL = 240, 180


def described(name: str) -> tuple[str, str, str]:
    """A description's three parts: the question, the setting and the answer."""
    description = yaml.safe_load(_source(name))["description"]
    if parts := re.fullmatch(r"(.*?\?) (.*?) ?(Expect .*)", description):
        return parts[1], parts[2], parts[3]
    raise ValueError(f"The description of {name} must open with a question, and answer it with 'Expect ...'.")


def opening(name: str) -> str:
    question, setting, answer = described(name)
    return _paragraphs(_GENERATED, f"# {name}", f"**{question}** {setting}", "## The answer", answer)


def closing(name: str) -> str:
    keys = re.sub(r"^description:.*\n( .*\n)*", "", _source(name), flags=re.M)
    return _paragraphs(
        "## The scenario",
        f"`macsim run {name}` gives the whole report, with its tables and warnings. "
        f"`macsim init {name}` copies this file for you to change.",
        f"```yaml\n{keys}```",
        "[All scenarios](index.md)",
    )


def index(names: list[str]) -> str:
    parts = [
        _GENERATED,
        "# Gallery",
        "These scenarios come with macsim, and each answers one question. "
        "Start your own study from the one that is nearest to it.",
        "The pictures are from full runs, and each answer was checked against the same run.",
    ]
    for theme, members in THEMES.items():
        if rows := [_row(name) for name in members if name in names]:
            parts += [f"## {theme}", "\n".join(["| picture | question |", "| --- | --- |", *rows])]
    return _paragraphs(*parts)


def write_page(name: str, results: Results, folder: Path) -> None:
    """It shows what the report opens with: the answers of a search, and one or two plots."""
    study, pictures = StudyView(results), folder / name
    pictures.mkdir(exist_ok=True)
    for old in pictures.glob("*.png"):
        old.unlink()
    with house_style():
        main = [(plot, Image.open(io.BytesIO(plot.png)).convert("RGB")) for plot in plots(study)[0]]
    found = "\n".join(f"- {answer}" for answer in answers(study))
    shown = ["This run found:", found] if found else []
    for plot, image in main:
        _save(ImageOps.scale(image, _SCALE), pictures / f"{plot.name}.png")
        shown += [f"![{plot.title}]({name}/{plot.name}.png)", f"**{plot.title}.** {plot.caption}"]
    _save(ImageOps.pad(main[0][1], _THUMBNAIL, color="white"), pictures / "small.png")
    page = "\n".join([opening(name), _paragraphs(*shown), closing(name)])
    (folder / f"{name}.md").write_text(page, encoding="utf-8")


def write(names: list[str], runs: Path, folder: Path = GALLERY, jobs: int | None = 1) -> bool:
    """Gives whether all are as described. The page of one that is not stays as it was."""
    sound = True
    for name in names:
        try:
            results = check(name, runs, jobs)
        except (AssertionError, KeyError) as failure:  # a claim may be about a point that is no longer run
            sound = False
            calls = traceback.extract_tb(failure.__traceback__)
            claim = [call.line for call in calls if call.filename == check.__code__.co_filename][-1]
            print(f"{name}: FAILS {claim} {failure}", flush=True)
            continue
        write_page(name, results, folder)
        print(f"{name}: as described", flush=True)
    written = [page.stem for page in folder.glob("*.md")]
    (folder / "index.md").write_text(index(written), encoding="utf-8")
    return sound


def _source(name: str) -> str:
    return (SCENARIOS / f"{name}.yaml").read_text(encoding="utf-8")


def _row(name: str) -> str:
    picture = f"[![The main plot of {name}]({name}/small.png)]({name}.md)"
    return f"| {picture} | [{described(name)[0]}]({name}.md) `{name}` |"


def _paragraphs(*texts: str) -> str:
    return "\n\n".join(text.strip() for text in texts) + "\n"


def _save(image: Image.Image, path: Path) -> None:
    image.quantize(128, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)  # few colours make a small file


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=NAMES, help="all by default")
    parser.add_argument("--runs", type=Path, default=Path("build/gallery"), help="where runs are kept")
    parser.add_argument("--jobs", type=int, help="worker processes; one per core by default")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.scenarios if name not in NAMES]:
        parser.error(f"THEMES has no {', '.join(unknown)}. It has {', '.join(NAMES)}.")
    try:
        list(map(described, arguments.scenarios))  # before the long runs
    except ValueError as error:
        parser.error(str(error))
    logging.disable(logging.WARNING)
    sys.exit(not write(arguments.scenarios, arguments.runs, jobs=arguments.jobs))
