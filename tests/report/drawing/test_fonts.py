from macsim.report.drawing.fonts import families
from macsim.report.drawing.grid import PanelGrid, Plot
from macsim.report.drawing.style import house_style


def test_the_trimmed_font_draws_the_same_picture_as_the_whole_one():
    def picture(trimmed):
        with house_style(trimmed_font=trimmed):
            grid = PanelGrid(["AVATAR: offered traffic"], [], "Delay (µs)", "é ≥ λ")
            return Plot("", "", "", grid.figure).png

    assert families(trimmed=True)[1:] == families(trimmed=False)
    assert picture(True) == picture(False)
