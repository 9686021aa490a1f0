from datetime import datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from macsim.scenario.arrivals.trace import read_trace

CLEAN = "time,terminal\n0,0\n0.5,1\n1.000001,0\n61.25,2\n"
TIMES, TERMINALS = [0, 500, 1000.001, 61250], [0, 1, 0, 2]
REPLAY = "slot: 1 ms\ntraffic: {model: trace, file: arrivals.csv}\n"


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    file = tmp_path_factory.mktemp("traces") / "arrivals.csv"

    def trace(content, time_column=None, terminal_column=None):
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_trace(file, time_column, terminal_column, 0.001)

    return trace


def arrays(trace):
    terminals = trace.replay.terminals
    return trace.replay.times.tolist(), None if terminals is None else terminals.tolist()


def table(header, times, names="ABAC", separator=","):
    return "\n".join([header, *map(separator.join, zip(times, names, strict=True))])


FORMS = {
    "clean": CLEAN,
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "blanks": CLEAN.replace(",", "   "),
    "blanks and decimal commas, no header": "0,0 A\n0,5 B\n1,000001 A\n61,25 C",
    "quoted decimal commas": table('"time", "terminal"', ['"0"', '"0,5"', '"1,000001"', '"61,25"']),
    "no header": CLEAN.partition("\n")[2],
    "no header, terminal first": "A;0\nB;0.5\nA;1.000001\nC;61.25",
    "title": "Lab capture, day 2; exported\nArrivals\n\n" + CLEAN,
    "title and no header": "Lab capture\n" + CLEAN.partition("\n")[2],
    "header as a comment": "# " + CLEAN.replace(",", " "),
    "unknown headings": CLEAN.replace("time,terminal", "Zeit,Gerät"),
    "capitals and a unit": CLEAN.replace("time,terminal", "TIME (s),Station ID"),
    "empty rows": CLEAN.replace("\n", "\n\n,\n"),
    "repeated header": CLEAN.replace("0.5,", "time,terminal\n0.5,"),
    "extra columns": 'No.,Source,Time,Info\n1,A,0,"a, b"\n2,B,0.5,\n3,A,1.000001,c\n4,C,61.25,d',
    "numbered rows": "#;time;src\n1;0;A\n2;0.5;B\n3;1.000001;A\n4;61.25;C",
    "unsorted": "time,node\n61.25,7\n1.000001,9\n0,09\n0.5,3.0",
    "milliseconds": table("time_ms,ue", ["0", "500", "1000.001", "6.125e4"]),
    "slots": table("slot,ue", ["0", "500", "1000.001", "61250"]),
    "late start": table("t,src", ["7", "7.5", "8.000001", "68.25"]),
    "epoch": table("timestamp,src", ["1700000000", "1700000000.5", "1700000001.000001", "1700000061.25"]),
    "epoch in us": table("ts,src", [str(17 * 10**14 + us) for us in (0, 500_000, 1_000_001, 61_250_000)]),
    "dates and addresses": table(
        "datetime;src",
        ["2023-12-31 23:59:00", "2023-12-31 23:59:00.5", "2023-12-31T23:59:01,000001", "1.1.2024 0:00:01.25"],
        ["aa:bb:cc:00:00:09", "aa:bb:cc:00:00:01", "AA-BB-CC-00-00-09", "aa:bb:cc:00:00:05"],
        ";",
    ),
    "zones, between blanks": table(
        "",
        [
            "2024-03-01 12:00:00Z",
            "2024-03-01 13:00:00.5+01:00",
            "2024-03-01T07:00:01.000001-0500",
            "2024-03-01 12:01:01.25Z",
        ],
        separator=" ",
    ),
    "utf-16 and crlf": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "mixed encodings": "time,node\n0,Zoë\n0.5,B\n".encode() + "1.000001,ZOË\n61.25,C".encode("cp1252"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_files_arrivals(trace, form):
    assert arrays(trace(FORMS[form])) == (TIMES, TERMINALS)


@pytest.mark.parametrize("columns", [("SEEN", "dst"), ("3", "2")])
def test_columns_can_be_chosen_by_heading_or_number(trace, columns):
    assert arrays(trace("src,dst,seen,time\nA,X,0,5\nA,Y,2,6", *columns)) == ([0, 2000], [0, 1])


@pytest.mark.parametrize(
    ("content", "terminal_column"),
    [
        ("time\n0\n0,5", None),
        ("0\n0.5", None),
        ("time,length\n0,9\n0.5,9", None),
        ("t,src\n0,A\n0.5,B", "none"),
    ],
)
def test_without_a_terminal_column_there_are_only_times(trace, content, terminal_column):
    assert arrays(trace(content, None, terminal_column)) == ([0, 500], None)


@pytest.mark.parametrize(
    ("form", "notice"),
    [
        ("title", "skipped 2 line(s) of titles, headings or comments, from line 1"),
        ("repeated header", "skipped 1 line(s)"),
        ("unknown headings", "the column 'Zeit' is taken for the time"),
        ("late start", "time is counted from the first arrival, at 7 s"),
        ("epoch in us", "epoch times in us"),
    ],
)
def test_whatever_is_skipped_or_assumed_is_said(trace, form, notice):
    (said,) = trace(FORMS[form]).notices
    assert notice in said


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("", 1, "empty"),
        ("time,terminal\n", 1, "no arrivals"),
        (CLEAN + "soon,1", 6, "'soon' is not a time"),
        (CLEAN + "nan,1", 6, "'nan' is not a time"),
        (CLEAN + "#VALUE!,1", 6, "is not a time"),
        (CLEAN + "70,", 6, "the terminal is missing"),
        (CLEAN + "70,5,1", 6, "decimal comma"),
        (CLEAN + "2024-01-01 10:00,1", 6, "write all times alike"),
        ("time,terminal\nx,0\n1.5,1", 2, "'x' is not a time"),
        ("0.5x,A\n1.5,B", 1, "'0.5x' is not a time"),
        ("NaN,0\n1.5,1", 1, "'NaN' is not a time"),
        ("packet id time size\n1 0.5 64", 2, "has 3 cells where 4 are expected"),
        ("0,5\n1,25", 1, "a decimal comma, or a time and a terminal"),
        ("1;0.5\n2;0.7", 1, "'0.5' is no terminal"),
        ("1,0.5,7\n2,0.7,8", 1, "give `time_column`"),
        ("time,src,node\n0,A,B", 1, "choose one with `terminal_column`"),
        ("time;src\n0.5;A\n1,250;B", 3, "write all times alike"),
        ("time\tsrc\n500\tA\n1,250\tB", 2, "decimals or thousands"),
        ("time;src\n1.250,5;A", 2, "thousands separator"),
        ("time,src\n01/02/2024 10:00,A", 2, "its day or its month first"),
        ("time,src\n23:59:59,A", 2, "has no date"),
        ("time,src\n2023-02-30 10:00,A", 2, "is not a date"),
        ("time,src\n2024-01-01 10:00Z,A\n2024-01-01 11:00,A", 3, "without a time zone"),
        ('time,src,note\n0,A,"one\ntwo"', 2, "runs on into the next line"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_line_and_cause(trace, content, line, cause):
    with pytest.raises(ValueError, match=rf"arrivals\.csv:{line}: ") as caught:
        trace(content)
    assert cause in str(caught.value)


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.integers(0, 3) | st.integers(0, 10**11), st.integers(0, 4)), min_size=1), st.data()
)
def test_neither_the_form_nor_the_order_of_rows_matters(trace, arrivals, data):
    start = datetime(2023, 2, 16, 10, 0, 0, 123456)
    plain = [f"{us // 10**6}.{us % 10**6:06},{source}" for us, source in arrivals]
    dated = [f"{start + timedelta(microseconds=us)};ab:00:00:00:00:0{9 - source}" for us, source in arrivals]
    expected = arrays(trace("\n".join(["time_s,station", *plain])))
    assert arrays(trace("\n".join(["datetime;src", *data.draw(st.permutations(dated))]))) == expected
    assert len(expected[0]) == len(arrivals)


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from([*'01.,;\t #"\n\n', "time", "src", "A", "2024-01-01"])).map("".join), st.data()
)
def test_any_text_is_read_or_refused_with_a_line(trace, content, data):
    columns = [data.draw(st.sampled_from([None, None, "1", "2", "A"])) for _ in range(2)]
    try:
        assert trace(content, *columns).replay.times[0] == 0
    except ValueError as error:
        assert "arrivals.csv:" in str(error)


def test_arrivals_past_the_duration_get_a_notice(read, tmp_path):
    (tmp_path / "arrivals.csv").write_text(CLEAN)
    (notice,) = read(REPLAY + "duration: 500").notices
    assert "3 of 4 arrivals come after `duration`" in notice
    assert read(REPLAY + "duration: 62 s").notices == ()


def test_more_sources_than_terminals_are_refused(refusal, tmp_path):
    (tmp_path / "arrivals.csv").write_text(CLEAN)
    assert "study.yaml:2: traffic.file: arrivals.csv has 3 sources" in refusal(REPLAY + "terminals: 2")


def test_the_fingerprint_follows_the_arrivals_and_not_their_form(read, tmp_path):
    def fingerprint(content):
        (tmp_path / "arrivals.csv").write_text(content)
        return read(REPLAY).cases[0].fingerprint

    assert fingerprint(CLEAN) == fingerprint(FORMS["tabs"]) != fingerprint(CLEAN.replace("0.5", "0.6"))
