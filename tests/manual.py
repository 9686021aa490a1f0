"""Runs the manual's examples, and keeps the output that it shows true.

A page's blocks are taken in order, in one folder:

- A block whose first line is a comment with a file's name is saved as that file.
- Any other `sh` or `python` block is run.
- A `text` block directly after such a block is all that it prints. A line `...` stands for lines left out.

`python -m tests.manual [PAGE ...]` writes today's output into those `text` blocks.
"""

import multiprocessing
import os
import re
import runpy
import shlex
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from difflib import SequenceMatcher
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
WRITTEN = [page for page in PAGES if not {ROOT / "docs/reference", ROOT / "docs/gallery"} & set(page.parents)]
"""The pages that are not generated."""

FENCED = re.compile(r"^```(.*)\n((?s:.*?))^```$", re.M)
GAP = "..."

# Nothing in such a line is special to a shell, apart from its quotes and its comment.
_PLAIN_COMMAND = re.compile(r"""macsim( +([\w.,:=%/+-]|"[^"$`\\]*"|'[^']*')+)*( +#.*)?""")
_PROGRESS = re.compile(r"[\d,]+/[\d,]+ runs\b")  # printed only on a slow machine

# Importing takes longer than most examples, so each starts as a fork of a process that has done only that.
_PRELOADED = [
    *("macsim.api", "macsim.cli.app", "macsim.cli.summary", "macsim.report.contents"),
    *("fontTools.subset", "matplotlib.backends.backend_pdf", "rich.table", "scipy.special"),
]


@dataclass(frozen=True)
class Block:
    language: str
    code: str
    start: int
    """Where its code begins in the page."""
    shown: "Block | None"
    """The `text` block that directly follows it."""

    @property
    def file(self):
        named = re.match(r"# (\w+\.(?:py|yaml))\n", self.code)
        return named and named[1]

    @property
    def is_run(self):
        return self.language in ("sh", "python") and not self.file


def blocks(page):
    text = page.read_text(encoding="utf-8")

    def block(found):
        after = FENCED.search(text, found.end())
        is_output = after and after[1] == "text" and text[found.end() : after.start()].isspace()
        return Block(found[1], found[2], found.start(2), block(after) if is_output else None)

    return [block(found) for found in FENCED.finditer(text)]


def run_page(page, folder):
    """Gives each block that is run, with the lines that it printed, notices included."""
    for block in blocks(page):
        if block.file:
            (folder / block.file).write_text(block.code, encoding="utf-8")
        elif block.is_run:
            yield block, _run(block, folder)


def excerpt(printed, shown):
    """The printed lines, with gaps where `shown` has them. That is `shown` itself if it is true."""
    pieces = [[]]
    for line in shown:
        if line == GAP:
            pieces.append([])
        else:
            pieces[-1].append(line)
    if len(pieces) == 1:
        return printed
    first, *middle, last = pieces
    lines, rest = printed[: len(first)], printed[len(first) :]
    for piece in middle:
        likeness = [
            SequenceMatcher(None, "\n".join(rest[at : at + len(piece)]), "\n".join(piece)).ratio()
            for at in range(len(rest) + 1)
        ]
        at = likeness.index(max(likeness))
        lines, rest = [*lines, GAP, *rest[at : at + len(piece)]], rest[at + len(piece) :]
    return [*lines, GAP, *rest[max(0, len(rest) - len(last)) :]]


def refreshed(page, folder):
    """The page's text, with the output that its examples give today."""
    text = page.read_text(encoding="utf-8")
    for block, printed in reversed(list(run_page(page, folder))):
        if shown := block.shown:
            output = "".join(f"{line}\n" for line in excerpt(printed, shown.code.splitlines()))
            text = text[: shown.start] + output + text[shown.start + len(shown.code) :]
    return text


def _run(block, folder):
    commands = [line for line in block.code.replace("\\\n", "").splitlines() if line.strip()]
    if block.language == "python":
        steps = [(_script, block.code)]
    elif all(map(_PLAIN_COMMAND.fullmatch, commands)):
        steps = [(_macsim, command) for command in commands]
    else:
        steps = [(_shell, block.code)]
    forks = multiprocessing.get_context("forkserver")
    forks.set_forkserver_preload(_PRELOADED)
    with tempfile.NamedTemporaryFile("r", encoding="utf-8") as log:
        for step, code in steps:
            process = forks.Process(target=_in_fork, args=(step, code, folder, log.name))
            process.start()
            process.join()
            assert process.exitcode == 0, f"{code}\n{log.read()}"
        return [line.rstrip() for line in log if not _PROGRESS.match(line)]


def _in_fork(step, code, folder, log):
    os.chdir(folder)
    os.environ["LOKY_MAX_CPU_COUNT"] = "1"  # each worker would import everything again
    output = os.open(log, os.O_WRONLY | os.O_APPEND)
    for stream in (sys.stdout, sys.stderr):
        os.dup2(output, stream.fileno())
        stream.reconfigure(encoding="utf-8", line_buffering=True)
    step(code)


def _script(code):
    Path("example.py").write_text(code, encoding="utf-8")
    sys.path.insert(0, str(Path.cwd()))
    runpy.run_path("example.py", run_name="__main__")


def _macsim(command):
    sys.argv = shlex.split(command, comments=True)
    runpy.run_module("macsim", run_name="__main__")


def _shell(code):
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    sys.exit(subprocess.call(["bash", "-ec", code]))


if __name__ == "__main__":
    for page in [*map(Path, sys.argv[1:])] or WRITTEN:
        if any(block.is_run and block.shown for block in blocks(page)):
            with tempfile.TemporaryDirectory() as scratch:
                text = refreshed(page, Path(scratch))
            if text != page.read_text(encoding="utf-8"):
                page.write_text(text, encoding="utf-8")
                print(f"Refreshed {page}. Check that its words still fit its figures.")
