"""How long a small study keeps its user waiting, beside an earlier commit, by default the last release.

    python benchmarks/waiting.py [COMMIT]

Both versions run the same command by turns, each time in a new process, which is timed from start to exit.
The figures are medians of CPU time.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from release import HERE, LAST_RELEASE, release

TASKS = {
    "the first run of `timeline`, with its report": ("timeline", False),
    "`quickstart` again, finished and unchanged": ("quickstart", True),
}


def seconds(root: Path, scenario: str, out: Path, resumes: bool) -> float:
    if not resumes:
        shutil.rmtree(out, ignore_errors=True)
    # An installed package is compiled, so these are too, by a round that is not counted.
    environment = os.environ | {"PYTHONPATH": str(root), "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, "-m", "macsim", "run", scenario, "--jobs", "1", "--out", str(out)]
    before = os.times()
    subprocess.run(command, cwd=root, env=environment, capture_output=True, check=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("commit", nargs="?", default=LAST_RELEASE)
    parser.add_argument("--rounds", type=int, default=9)
    arguments = parser.parse_args()
    print(f"| | seconds now | at {arguments.commit} | ratio |\n| --- | --- | --- | --- |")
    with release(arguments.commit) as earlier, tempfile.TemporaryDirectory() as folder:
        roots = {"now": HERE.parent.resolve(), "then": earlier}
        for task, (scenario, resumes) in TASKS.items():
            _, *rounds = (
                [
                    seconds(root, scenario, Path(folder, name, scenario), resumes)
                    for name, root in roots.items()
                ]
                for _ in range(1 + arguments.rounds)
            )
            now, then = map(median, zip(*rounds, strict=True))
            print(f"| {task} | {now:.2f} | {then:.2f} | {median(a / b for a, b in rounds):.2f} |", flush=True)


if __name__ == "__main__":
    main()
