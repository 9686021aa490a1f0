"""Reading whole columns, against reading each row and each cell by itself."""

import math
from random import Random

import numpy as np
import pytest

from macsim.scenario.arrivals import cells, packets, table, time_column
from macsim.scenario.arrivals import trace as tracing
from macsim.scenario.arrivals.senders import by_first_arrival
from tests.scenario.arrivals import writing

TIMES = writing.TIMES | {
    "ts": lambda us: str(us / 7e5 - 3),  # more digits than billionths, and a sign
    "time_s": lambda us: f"{us / 1e6:.8f}{us % 10}5",  # halves, to be rounded
    "time_ns": lambda us: str(9_223_372_036 * 10**9 + 1000 * us),  # around the most that 64 bits hold
    "epoch": lambda us: f"{writing.EPOCH + us}.{us % 10**4:04}",
    "time_h": lambda us: f"{us / 1e6:.3e}" if us % 2 else f"{us:,}",
}
ODD_CELLS = [
    "",
    " ",
    "Total",
    "#N/A",
    "# a",
    "1.5",
    "-3",
    "7,250",
    "1e3",
    "5 ms",
    "a,b",
    'a""b',
    '"',
    '""',
    'a"b"',
    "٣",
    "ü" * 40,
]
ODD_CELLS += ["2023-12-12 23:61:00.000000", "2023-12-12T23:59:60.000000Z", "13/12/2023 23:59:50.000000"]
KEYS = [{"size_column": "length"}, {"size_column": "3"}, {"gaps": True}, {"keep_numbers": True}] + [{}] * 4


def untidy_table(random):
    """Its contents, and the keys to read it with."""

    def may(chance):
        return random.random() < chance

    span, time = random.choice([4, 10**6, 10**10]), random.choice([*TIMES])
    moments = sorted(random.randrange(span) for _ in range(random.randint(3, 30)))
    sender = random.choice([*writing.SENDERS])
    rows = [
        [TIMES[time](us), writing.SENDERS[sender](random.randrange(4)), str(random.randint(1, 3)), "x"]
        for us in (random.sample(moments, len(moments)) if may(0.3) else moments)
    ]
    header = [time, sender, "Length", random.choice(["note", "dev_eui"])]
    for _ in range(random.choice([0, 0, 0, 1, 2])):
        random.choice(rows)[random.randrange(3)] = random.choice(ODD_CELLS)
    order = random.sample(range(4), 4) if may(0.3) else range(random.choice([2, 3, 3, 3, 4, 4]))
    header, *rows = ([row[at] for at in order] for row in [header, *rows])
    if may(0.1):
        return writing.json_lines([*zip(header, *rows, strict=True)]), random.choice(KEYS)
    for _ in range(random.choice([0, 0, 1, 2])):
        odd = [header, [""] * len(header), [], ["# a"], ["Total", "4"], [*rows[0], "9"], rows[0][:1]]
        rows.insert(random.choice([len(rows), random.randrange(len(rows))]), random.choice(odd))
    separator, end = random.choice(",,,;\t| "), may(0.1)
    forms = [random.choice(["{}"] * 6 + ['"{}"', '"{}"', " {} ", ' "{}"']) for _ in range(5)]
    lines = (
        separator.join([*map(str.format, forms, row), *[""] * end]) for row in [header] * may(0.9) + rows
    )
    return "\n".join(lines) + "\n" * may(0.8), random.choice(KEYS)


def outcome(trace, content, keys):
    try:
        found = trace(content, **keys)
    except ValueError as error:
        return str(error)
    sizes = None if found.sizes is None else found.sizes.tolist()
    return writing.arrays(found), sizes, found.terminals, found.step, found.account


def read_plainly(monkeypatch):
    monkeypatch.setattr(table, "BLOCK", 10**6)
    monkeypatch.setattr(table, "_LONG_BLOCK", 10**6)
    monkeypatch.setattr(table, "_split_at_once", lambda *_: None)
    monkeypatch.setattr(packets._RowReader, "_in_doubt", lambda _, block, *__: block.lines > 0)
    monkeypatch.setattr(cells, "_WIDEST", -1)
    monkeypatch.setattr(time_column, "_FEW", math.inf)
    for module in (time_column, tracing):
        monkeypatch.setattr(module, "with_room", lambda numbers, *_, **__: numbers.astype(object))
    monkeypatch.setattr(
        tracing, "_order", lambda *keys: np.lexsort([one for one in keys[::-1] if one is not None])
    )


@pytest.mark.parametrize("block", [4, 50])
def test_any_table_gives_the_same_arrivals_doubts_and_refusals_as_row_by_row(trace, monkeypatch, block):
    tables = [untidy_table(Random(1000 * block + seed)) for seed in range(80)]
    monkeypatch.setattr(table, "BLOCK", block)
    monkeypatch.setattr(table, "_LONG_BLOCK", 3 * block)
    monkeypatch.setattr(time_column, "_FEW", 0)
    quick = [outcome(trace, *one) for one in tables]
    assert 20 < sum(isinstance(one, str) for one in quick) < 60
    read_plainly(monkeypatch)
    for one, found in zip(tables, quick, strict=True):
        assert found == outcome(trace, *one), one


@pytest.mark.parametrize("clock", ["23:60:00", "23:59:60"])
def test_a_wrong_minute_or_second_is_refused_among_many_right_ones(trace, clock):
    with pytest.raises(ValueError, match=f":52: '2024-01-01 {clock}' is not a date"):
        trace("time,node\n" + "2024-01-01 23:59:00,a\n" * 50 + f"2024-01-01 {clock},a\n")


@pytest.mark.parametrize(
    ("second", "third"), [("1,a,0", "2,1.5,9"), ("1,1.5,9", "2,a,0"), ("1,a,0", "2,a,9,9")]
)
def test_of_two_faults_the_first_is_named(trace, second, third):
    with pytest.raises(ValueError, match=r"csv:3: "):
        trace(f"time,node,bytes\n0,a,9\n{second}\n{third}", size_column="bytes")


def test_a_long_clean_table_has_next_to_no_cell_read_by_itself(trace, monkeypatch):
    cell, read = cells.Cells.__getitem__, []
    monkeypatch.setattr(cells.Cells, "__getitem__", lambda self, row: read.append(row) or cell(self, row))
    found = trace("time,node\n" + "".join(f'{row / 8:.3f},"n{row % 3}"\n' for row in range(5000)))
    assert found.replay.times.tolist() == [125 * row for row in range(5000)] and len(read) < 10


@pytest.mark.parametrize("seed", range(10))
def test_senders_are_ranked_by_all_their_times_and_then_sizes(seed):
    random = np.random.default_rng(seed)
    senders, times, sizes = np.arange(20) % 12, *random.integers(3, size=(2, 20))
    ranked = sorted(range(12), key=lambda one: [sorted(of[senders == one]) for of in (times, sizes)])
    assert by_first_arrival(senders, times, sizes)[ranked].tolist() == [*range(12)]
