"""The fonts of the plots."""

from functools import cache
from pathlib import Path

import matplotlib
from fontTools import subset
from matplotlib.font_manager import FontEntry, findfont, fontManager

from macsim.atomic import replacing
from macsim.version import __version__

_SERIF = "STIXGeneral"  # which matches the Times of most journals
_FALLBACKS = (
    "DejaVu Sans",
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "WenQuanYi Micro Hei", "Droid Sans Fallback"),
    *("Arial Unicode MS", "Hiragino Sans", "Microsoft YaHei", "Malgun Gothic"),
)
_COMMON = "".join(map(chr, range(32, 127))) + "µ…"


def families(*, trimmed: bool) -> list[str]:
    """Each letter comes from the first of these that has it."""
    installed = {font.name for font in fontManager.ttflist}
    return [*(_trimmed() if trimmed else []), _SERIF, *(font for font in _FALLBACKS if font in installed)]


@cache
def _trimmed() -> list[str]:
    """A copy of the serif font that has only the common letters, and no bold or italics.

    Each PDF embeds the letters that it uses. Picking them from the whole font takes longer than the drawing.
    """
    file = Path(matplotlib.get_cachedir(), f"macsim-{__version__}-serif-{matplotlib.__version__}.ttf")
    try:
        if not file.exists():
            _write_trimmed(file)
    except OSError:  # the whole font looks the same
        return []
    fontManager.ttflist.append(FontEntry(str(file), name=file.stem, size="scalable"))
    return [file.stem]


def _write_trimmed(file: Path) -> None:
    options = subset.Options(name_IDs=[1, 2, 6], layout_features=["kern", "liga"], notdef_outline=True)
    options.drop_tables += ["FFTM"]  # a time stamp, on which the subsetter would remark
    subsetter = subset.Subsetter(options)
    subsetter.populate(text=_COMMON)
    with subset.load_font(str(findfont(_SERIF)), options) as font, replacing(file) as scratch:
        subsetter.subset(font)
        subset.save_font(font, str(scratch), options)
