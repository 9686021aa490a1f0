from datetime import datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.scenario.arrivals.writing import arrays

CLEAN = "time,terminal\n0,0\n0.5,1\n1.000001,0\n61.25,2\n"
TIMES, TERMINALS = [0, 500, 1000.001, 61250], [0, 1, 0, 2]
REPLAY = "slot: 1 ms\ntraffic: {model: trace, file: arrivals.csv}\n"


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
    "a title with a number": "Day 2 of 5\n0,node 1\n0.5,node 2\n1.000001,node 1\n61.25,node 3",
    "a title like a heading": "Arrivals\nA;0\nB;0.5\nA;1.000001\nC;61.25",
    "blanks within tabs": table(
        "who\tTime elapsed", ["node 1", "node 2", "node 1", "node 3"], ["0", "0.5", "1.000001", "61.25"], "\t"
    ),
    "totals": CLEAN + "Total,4\n4 packets captured",
    "seconds of the day": table("timestamp,src", ["45000", "45000.5", "45001.000001", "45061.25"]),
    "time of day": table("Time of day,src", ["0", "0.5", "1.000001", "61.25"]),
    "units in the cells": "+1.000s 0\n1500 ms 1\n2000001us 0\n62.25s 2",
    "an old heading beside a new one": "time,device,dev_eui\n0,A,x\n0.5,B,x\n1.000001,A,x\n61.25,C,x",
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
        (
            "clean",
            "4 packets of 3 senders; skipped 0 lines; took times in s from 'time', senders from 'terminal'.",
        ),
        ("title", "skipped 2 lines, from line 1"),
        ("repeated header", "skipped 1 line, from line 3"),
        ("totals", "skipped 2 lines, from line 6"),
        ("unknown headings", "from 'Zeit', senders from 'Gerät'"),
        (
            "no header",
            "senders from column 2. If the columns hold something else, give `terminal_column` or `size",
        ),
        ("unsorted", "If they hold gaps, give `gaps: true`"),
        ("unsorted", "`keep_numbers: true`"),
        ("epoch in us", "epoch times in us"),
        ("seconds of the day", "if they are a spreadsheet's days, give `time_unit: d`"),
        ("mixed encodings", "was read as Windows-1252"),
    ],
)
def test_whatever_is_skipped_or_assumed_is_said(trace, form, notice):
    assert notice in trace(FORMS[form]).account


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("", 1, "empty"),
        ("time,terminal\n", 1, "no arrivals"),
        (CLEAN + "soon,1", 6, "'soon' is not a time"),
        (CLEAN + "nan,1", 6, "'nan' is not a time"),
        (CLEAN + "#VALUE!,1", 6, "is not a time"),
        (CLEAN + ",1\n70,1", 6, "the time is missing"),
        ("time,src\n0,\n1,", 2, "no arrivals that have a sender"),
        ("7 100\n3 250\n7 300", 1, "either column could hold the time"),
        ("time,src\n1 Mrz 2024 14:05:09,a", 2, "is not a date"),
        ("1 Juillet'2024 14:05:09,1", 1, "dates that can be read"),
        ("time,src\n2024-13-01 10:00,A", 2, "is not a date"),
        ("time,src\n13/3/2024,A\n3/14/2024,A", 3, "is not a date"),
        ("time,src\n24/3/13 10:00,A", 2, "`day_first`"),
        ("time;src\nMar 31, 2024 01:00:00 CET;A\nMar 31, 2024 03:00:00 CEST;A", 3, "in CEST"),
        ('[{"time": 0},\n{"time": 1}]', 1, "not JSON Lines"),
        ('{"time": 0}\n{"time": 1', 2, "not JSON Lines"),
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
        ('time,src,note\n0,A,"one\ntwo"\n1,B', 2, "runs on into the next line"),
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
    _, notice = read(REPLAY + "duration: 500").notices
    assert "3 of 4 arrivals come after `duration`" in notice
    (account,) = read(REPLAY + "duration: 62 s").notices
    assert account.startswith("arrivals.csv: 4 packets of 3 senders")


def test_more_sources_than_terminals_are_refused(refusal, tmp_path):
    (tmp_path / "arrivals.csv").write_text(CLEAN)
    assert "study.yaml:2: traffic.file: arrivals.csv has 3 sources" in refusal(REPLAY + "terminals: 2")


def test_the_fingerprint_follows_the_arrivals_and_not_their_form(read, tmp_path):
    def fingerprint(content):
        (tmp_path / "arrivals.csv").write_text(content)
        return read(REPLAY).cases[0].fingerprint

    assert fingerprint(CLEAN) == fingerprint(FORMS["tabs"]) != fingerprint(CLEAN.replace("0.5", "0.6"))


WIRESHARK = """\
"No.","Time","Source","Destination","Protocol","Length","Info"
"1","0.000000","02:00:00:00:00:01","02:00:00:00:00:aa","802.11","200","QoS Data"
"2","0.000310","","02:00:00:00:00:01 (RA)","802.11","14","Acknowledgement"
"3","0.020000","02:00:00:00:00:02","02:00:00:00:00:aa","802.11","200","QoS Data"
"""


@pytest.mark.parametrize(
    ("content", "seconds", "terminals"),
    [
        ("+1.000s 0\n+1.250s 1\n+3.500s 0\n+4.000s 1", [0, 0.25, 2.5, 3], [0, 1, 0, 1]),
        (
            "timestamp,mac\n1 Mar 2024 14:05:09,a\n1 Mar 2024 14:05:11,b\n2 Mar 2024 09:15:00,a",
            [0, 2, 68_991],
            [0, 1, 0],
        ),
        (
            "frame.time\twlan.sa\nNov 14, 2023 22:13:20.000000000 CET\ta\n"
            "Nov 14, 2023 22:13:20.250000000 CET\tb",
            [0, 0.25],
            [0, 1],
        ),
        ("timestamp,mac\n3/13/2024 14:05:09,a\n3/14/2024 14:05:11,b", [0, 86_402], [0, 1]),
        ("timestamp,mac\n3/12/24 11:59 PM,a\n3/13/24 12:01 AM,b", [0, 120], [0, 1]),
        (WIRESHARK, [0, 0.02], [0, 1]),
        ("0.1\t\n0.2\taa:bb:cc:00:00:01\n0.5\taa:bb:cc:00:00:02", [0, 0.3], [0, 1]),
        (
            WIRESHARK + '"4","0.03","02:00:00:00:00:01 (TA)"\n"Total","","","","","414",""',
            [0, 0.02, 0.03],
            [0, 1, 0],
        ),
        (
            "timestamp,device_eui,rssi\n2025-01-01 10:00:00,00a1,-90\n2025-01-01 10:00:01,00a1,-91",
            [0, 1],
            [0, 0],
        ),
        (
            '{"dev_eui":"01","reported_at":1700000000000}\n{"dev_eui":"02","reported_at":1700000001500}',
            [0, 1.5],
            [0, 1],
        ),
        (
            "\n".join(
                f'{{"end_device_ids": {{"device_id": "a", "dev_eui": "70B3"}}, '
                f'"received_at": "2024-01-01T10:00:0{s}Z", '
                '"uplink_message": {"received_at": "2020-01-01", "rx_metadata": [{"time": 1}]}}'
                for s in (0, 2)
            ),
            [0, 2],
            [0, 0],
        ),
    ],
    ids=[
        "ns-3",
        "month",
        "tshark",
        "US",
        "US short",
        "Wireshark",
        "tshark with an ACK first",
        "totals",
        "gateway",
        "Helium",
        "The Things Stack",
    ],
)
def test_what_real_programs_write_is_read(trace, content, seconds, terminals):
    assert arrays(trace(content)) == (pytest.approx([1000 * one for one in seconds]), terminals)


@pytest.mark.parametrize(
    ("content", "advice", "seconds"),
    [
        ("inter_arrival_time,node\n1.0,a\n1.0,b\n1.0,c\n1.0,a", "gaps: true", [0, 1, 2, 3]),
        ("frame.time_delta,ip.src\n0,a\n0.5,b", "gaps: true", [0, 0.5]),
        ("timestamp,mac,note\n45352.5869097222,a,x\n45364.0000115741,b,y", "time_unit: d", [0, 986_092]),
        ("time,src\n01/02/2024 10:00,A\n02/02/2024 10:00,A", "day_first: true", [0, 86_400]),
        ("7 100\n3 250\n7 300", "time_column: 2", [0, 150, 200]),
    ],
)
def test_a_refusal_names_the_key_that_gives_the_right_arrivals(
    read, refusal, tmp_path, content, advice, seconds
):
    (tmp_path / "arrivals.csv").write_text(content)
    assert f"`{advice.partition(':')[0]}" in refusal(REPLAY)
    traffic = read(REPLAY.replace("csv", f"csv, {advice}")).cases[0].setup.groups[0].traffic
    assert traffic.times / 1000 == pytest.approx(seconds, abs=1e-4)


def test_keep_numbers_puts_each_terminal_in_the_cell_that_the_file_means(read, refusal, tmp_path):
    (tmp_path / "arrivals.csv").write_text("time,terminal\n0,2\n1,0\n1.0005,1")
    keep = REPLAY.replace("csv", "csv, keep_numbers: true")
    assert [read(text).cases[0].setup.groups[0].traffic.terminals.tolist() for text in (REPLAY, keep)] == [
        [0, 1, 2],
        [2, 0, 1],
    ]
    assert "has a terminal 2, but `terminals` is 2" in refusal(keep + "terminals: 2")
    (tmp_path / "arrivals.csv").write_text("time,terminal\n0,2\n1,hall")
    assert "arrivals.csv:3: `keep_numbers` needs terminals' numbers" in refusal(keep)
