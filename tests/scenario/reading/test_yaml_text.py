from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from macsim.errors import InputError
from macsim.scenario import load
from macsim.scenario.reading import yaml_text


@pytest.mark.parametrize("written", ["1e3", "1_000", '"1000"', "1000.0", "01000", "'1e3'", "1000 slots"])
def test_a_number_is_read_however_it_is_written(read, written):
    assert read(f"duration: {written}").cases[0].setup.duration == 1000
    assert read(f"sweep: {{duration: [{written}]}}").cases[0].point == {"duration": 1000}


def test_a_leading_zero_is_not_octal(read):
    assert read("seed: 010").seed == 10


@pytest.mark.parametrize("label", ["off", "no", "true", "0.10", "010", "=1+1", "<b>", "$x", "../x"])
def test_a_label_is_the_text_that_was_written(read, label):
    assert read(f"protocols: [{{name: stack, label: {label}}}]").cases[0].label == label


@pytest.mark.parametrize(
    "text",
    [
        "traffic: {model: poisson, rate: 0,2}",
        "warmup: 0,2",
        "protocols: [{name: slotted-aloha, p: 0,2}]",
        "protocols: [{name: slotted-aloha, p: '0,2'}]",
        "sweep: {traffic.rate: [0,2, 0,3]}",
        "sweep: {traffic.rate: [0,05]}",
        "channel: {propagation: 0,5 ms}",
    ],
)
def test_a_decimal_comma_is_named(refusal, text):
    message = refusal(text)
    assert message.startswith("study.yaml:1: ")
    assert "decimal comma" in message


def test_a_list_needs_no_spaces(read):
    assert [case.setup.terminals for case in read("sweep: {terminals: [2,5,10]}").cases] == [2, 5, 10]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("warmup: 1\nwarmup: 2", "study.yaml:2: the key 'warmup' is given twice, first on line 1"),
        ("channel:\n\tpacket_loss: 0", "study.yaml:2: this line is indented with a tab"),
        ("traffic: {model:saturated}", "study.yaml:1: put a space after the colon"),
        ("name: a\nwarmup:5", "study.yaml:2: expected `key: value`"),
        ("name: a\nwarmup: *missing", "study.yaml:2: not valid YAML: found undefined alias"),
        ("name: é\nwarmup: \x07", "study.yaml:2: remove the control character U+0007"),
        ("name: &loop [*loop]", "limit of 20 levels"),
        pytest.param("name: " + "[" * 50, "limit of 20 levels", id="deep"),
        pytest.param("#" * 1_000_001, "study.yaml is over the limit of 1 MB", id="large"),
    ],
)
def test_broken_yaml_is_refused_with_its_line_and_cause(refusal, text, message):
    assert message in refusal(text)


@pytest.mark.parametrize("level", ["a{n}: &a{n} [{aliases}]", "a{n}: &a{n} {{<<: [{aliases}]}}"])
def test_aliases_that_expand_without_bound_are_refused(refusal, level):
    levels = [level.format(n=n, aliases=", ".join([f"*a{n - 1}"] * 9)) for n in range(1, 12)]
    assert "limit of 300,000 values" in refusal("\n".join(["a0: &a0 {x: 1}", *levels]))


def test_an_empty_file_and_a_folder_are_refused(tmp_path):
    (tmp_path / "empty.yaml").write_text("# nothing\n")
    with pytest.raises(InputError, match=r"empty\.yaml:1: .* the file is empty"):
        load(tmp_path / "empty.yaml")
    with pytest.raises(InputError, match="is a folder"):
        load(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(write, encoding, line_end):
    file = write("description: café  # 9 µs – or so")
    clean = load(file)
    file.write_bytes(file.read_text("utf-8").replace("\n", line_end).encode(encoding))
    assert replace(load(file), notices=()) == clean
    assert any("was read as Windows-1252" in notice for notice in load(file).notices) == (
        encoding == "cp1252"
    )


@pytest.mark.parametrize(("text", "encoding"), [("预约协议", "gbk"), ("Проверка", "cp1251")])
def test_another_code_page_gets_a_notice_of_the_one_assumed(write, text, encoding):
    file = write(f"description: {text}")
    file.write_bytes(file.read_text("utf-8").encode(encoding))
    assert "was read as Windows-1252" in load(file).notices[0]


def test_merge_keys_copy_options_and_own_keys_win(read):
    cases = read(
        "protocols:\n- &first {name: slotted-aloha, p: 0.1, burst: true}\n- {p: 0.3, <<: *first, label: b}"
    ).cases
    assert (cases[1].protocol.options["p"], cases[1].protocol.options["burst"]) == (0.3, True)


_SCALARS = (
    st.booleans()
    | st.integers(-(2**64), 2**64)
    | st.floats(allow_nan=False)
    | st.text("01e.,_-: #nulTrue'µ", max_size=6)
)


@given(st.dictionaries(st.sampled_from(["on", "off", "rate"]), _SCALARS | st.lists(_SCALARS), min_size=1))
def test_what_is_dumped_is_read_back(data):
    assert yaml_text.parse(yaml_text.dump(data), str).data == data
