"""Breaks the metrics on purpose, one at a time in a copy of the package, and expects a test to fail.

python -m tests.validation.mutations
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]

_RECORDS = ["tests/network/records", "tests/network/test_world.py"]
_TWO_WAY = ["tests/network/access", "tests/network/ledger", "tests/network/test_two_way_properties.py"]
_STUDY = ["tests/study/test_statistics.py", "tests/study/test_comparisons.py"]
_VERDICT = ["tests/study/test_warmup.py", "tests/study/test_verdict.py"]
MUTATIONS = {
    ("network/records/totals.py", *_RECORDS): [
        ("setup.payload_ticks / time", "setup.payload_ticks / end"),
        ("delivered & in_time, delivered & measured,", "delivered & in_time, delivered,"),
        ('sums["refused"] + sums["given_up"]', 'sums["given_up"]'),
        ("delivered | (fate == GIVEN_UP)", "delivered"),
        ("stayed & in_time", "in_time"),
        ("measured | (time > start)", "time > 0"),
        ("(delivered * time, seen)", "(time, seen)"),
        ("timing.slot_seconds * 1e3", "timing.slot_seconds"),
        ("measured & ((fate == REFUSED) | (fate == GIVEN_UP))", "(fate == REFUSED) | (fate == GIVEN_UP)"),
        ("np.inf if self._setup.overtime else end", "np.inf"),
        ("np.maximum.accumulate(row + 1j * sampled)", "(row + 1j * sampled)"),
        ("asleep * draw.sleep", "0"),
    ],
    ("network/records/summary.py", *_RECORDS): [
        ('["delay_p95", *setup.percentiles]', '["delay_p90", *setup.percentiles]'),
        ("_jain(ratio(served, offered))", "_jain(served)"),
        ("served.max(initial=1), offered)", "offered, offered)"),
    ],
    ("network/records/curves.py", *_RECORDS): [("- np.bincount(bins, left, count)", "")],
    ("network/records/energy.py", *_RECORDS): [("awake - self._sending", "awake")],
    ("network/air/kinds.py", *_RECORDS): [
        ('"ack", USEFUL', '"ack", RESERVING'),
        ('"request", RESERVING', '"request", FINISHING'),
        ('"finish", FINISHING', '"finish", USEFUL'),
    ],
    ("network/records/airtime.py", *_RECORDS): [
        ("if frame.received and len(frame.heard) == 1:", "if True:"),
        ("max(since, first.start)", "frame.start"),
        ("busy = max(self._busy, used)", "busy = used"),
    ],
    ("network/air/messages.py", *_TWO_WAY): [("ear.since <= frame.start or", "True or")],
    ("network/access/listening.py", *_TWO_WAY): [
        ("self._closed_at != self._env.now or ", "True or "),
        ("frame.start < deadline", "frame.start <= deadline"),
        ("self._wait.abandon()", "pass"),
    ],
    ("network/access/transmission.py", *_TWO_WAY): [
        ("channel.note_sending(port.node, length)", "pass"),
        ("else deepcopy(self._content)", "else self._content"),
    ],
    ("network/ledger/journeys.py", *_TWO_WAY): [
        ("self._holders or self._frames", "self._holders"),
        ("REFUSED if self._refused_at == now else GIVEN_UP", "GIVEN_UP"),
    ],
    ("study/statistics.py", *_STUDY): [("student(0.975", "student(0.95")],
    ("study/results.py", *_STUDY): [
        ('rest["value_x"] - rest["value_y"]', 'rest["value_y"] - rest["value_x"]')
    ],
    ("study/verdict.py", *_VERDICT): [
        ("steps.min() > 0 and", "False and"),
        (" and not speeding_up", ""),
        ("if course.longest_queue > max(", "if 0 > max("),
        ("bounded = group.queue_limit or ", "bounded = "),
        ("2 * sum(run.overloaded for run in runs) > len(runs)", "any(run.overloaded for run in runs)"),
        ("stranded = _matters(", "stranded = False and _matters("),
        ("if drifts or _matters(", "if False and _matters("),
        ("drifts = abs(", "drifts = ("),
        ("is_ramp or abs(step)", "abs(step)"),
    ],
    ("study/warmup.py", *_VERDICT): [
        ("overtime=total", "overtime=1"),
        ("max(2 * (cut + 1)", "max((1)"),
    ],
}


def is_noticed(copy, file, old, new, tests):
    path = copy / "macsim" / file
    source = path.read_text(encoding="utf-8")
    path.write_text(source.replace(old, new), encoding="utf-8")
    done = subprocess.run([sys.executable, "-B", "-m", "pytest", "-x", *tests], cwd=copy, capture_output=True)
    path.write_text(source, encoding="utf-8")
    return done.returncode == 1


if __name__ == "__main__":
    missed = 0
    with tempfile.TemporaryDirectory() as scratch:
        for folder in ("macsim", "tests", "policies", "scenarios"):
            shutil.copytree(
                ROOT / folder, Path(scratch, folder), ignore=shutil.ignore_patterns("__pycache__")
            )
        shutil.copy(ROOT / "pyproject.toml", scratch)
        for (file, *tests), changes in MUTATIONS.items():
            for old, new in changes:
                noticed = is_noticed(Path(scratch), file, old, new, tests)
                missed += not noticed
                print(f"{'noticed' if noticed else 'MISSED '}  {file}: {old}", flush=True)
    sys.exit(bool(missed))
