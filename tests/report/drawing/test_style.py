from macsim.report.drawing.style import MOST_STYLES, line_styles


def test_twelve_protocols_differ_in_colour_and_in_marker():
    styles = line_styles([*"abcdefghij", "dcf", "reservation"]).values()
    assert len({style.colour for style in styles}) == len({style.marker for style in styles}) == 12


def test_all_pens_can_be_told_apart_in_black_and_white():
    styles = line_styles([str(number) for number in range(MOST_STYLES)]).values()
    assert len({(style.marker, style.dashes) for style in styles}) == MOST_STYLES


def test_the_papers_protocols_keep_their_pens_from_study_to_study():
    assert line_styles(["mine", "stack"])["stack"] == line_styles(["stack", "reservation"])["stack"]
