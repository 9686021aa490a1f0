from macsim.report.plots.topology import topology_plot
from tests.report.pictures import titles


def links(axes):
    """The pairs of names that only hear each other, and the pairs of a terminal and its receiver."""
    names = {tuple(text.xy): text.get_text() for text in axes.texts}
    return [
        {tuple(names[tuple(end)] for end in link) for link in collection.get_segments()}
        for collection in axes.collections
    ]


def test_one_open_cell_has_no_map(study):
    assert topology_plot(study()) == []


def test_links_without_positions_are_laid_out_and_drawn(study):
    [plot] = topology_plot(study(terminals=3, topology={"links": [[0, "R0"], [1, "R0"], [2, "R1"], [1, 2]]}))
    assert links(plot.figure.axes[0]) == [{("T1", "T2")}, {("T0", "R0"), ("T1", "R0"), ("T2", "R1")}]


def test_each_swept_topology_gets_a_panel_and_terminals_at_one_place_one_name(study):
    [plot] = topology_plot(study(terminals=3, sweep={"topology": ["hidden-pair", "exposed-pair"]}))
    assert titles(plot) == ["topology hidden-pair", "topology exposed-pair"]
    assert links(plot.figure.axes[0])[1] == {("T0 T2", "R0"), ("T1", "R0")}


def test_many_receivers_go_without_names(study):
    places = [[10 * number, 0] for number in range(17)]
    topology = {"range": 4, "receivers": places, "positions": [[x, 1] for x, _ in places]}
    [plot] = topology_plot(study(terminals=17, duration=10, topology=topology))
    assert not plot.figure.axes[0].texts
