import pytest

from macsim.scenario.keys.positions import read_positions


def positions(tmp_path, text):
    (tmp_path / "nodes.csv").write_text(text, encoding="utf-8")
    return read_positions(tmp_path / "nodes.csv")


@pytest.mark.parametrize(
    "text",
    [
        "1.5,-2\n30,4\n",
        "x,y\n1.5, -2\n\n30, 4",
        "Site plan\nid;Y (m);X (m)\na;-2;1,5\nb;4;30\n",
        "# x y\n1.5  -2\n3e1 4\n",
        "name\tx\ty\nfirst one\t1.5\t-2\nsecond\t30\t4\n",
    ],
)
def test_a_file_gives_the_same_positions_however_it_was_saved(tmp_path, text):
    assert positions(tmp_path, text) == ((1.5, -2), (30, 4))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "found no positions"),
        ("0,5,5\n1,6,6\n", ":1: the first column could be x or a number"),
        ("lat,lon\n48.1,11.5\n", ":1: expected a number of metres"),
        ("x,y\n1,2\n3\n", ":3: has 1 cells"),
        ("x,y\n1,5,2,5\n", ":2: has 4 cells"),
        ("x\ty\n1,500\t2\n", "decimals or thousands"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_line(tmp_path, text, cause):
    with pytest.raises(ValueError, match=cause):
        positions(tmp_path, text)


def test_a_height_counts_toward_the_range(read, refusal, tmp_path):
    (tmp_path / "nodes.csv").write_text("x,y,z\n3,0,4\n")
    text = "terminals: 1\ntopology: {positions: nodes.csv, range: %s}"
    assert read(text % 5).cases[0].setup.topology.positions == ((3, 0, 4), (0, 0, 0))
    assert "cannot reach" in refusal(text % 4.9)
