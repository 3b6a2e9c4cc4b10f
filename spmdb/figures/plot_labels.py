"""Texts as the labels of a Matplotlib plot: legible, distinct, and with enough space."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib import rcParams
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.textpath import text_to_path

from spmdb.figures.lettering import escaped
from spmdb.figures.plotting import font_families
from spmdb.progress import notices

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""The settings that keep a user's text from being taken for mathematics, or given to LaTeX."""

# In characters: the longest label kept whole, the start that a shortened label always keeps, and
# what it keeps on each side of its first difference from the most similar label.
_LONGEST, _HEAD, _CONTEXT = 32, 12, 8
_MARGINS = 1.5  # the inches of a plot's width or height that may lie outside its axes
_POINTS_PER_INCH = 72


class LabelSpace(NamedTuple):
    """The inches that an axis's tick labels need along it, and across it beyond the usual."""

    along: float = 0
    across: float = 0


def name_ticks(axis: Any, values: Sequence[object]) -> LabelSpace:
    """Label the ticks 0, 1, 2, ... with `values`, and return the space that the labels need.

    Labels on the x axis are turned by 90 degrees if they would touch.
    """
    labels = _numbered(drawable(_shortened(_texts(values))))
    is_vertical = axis.axis_name == "y"
    size = rcParams["ytick.labelsize"] if is_vertical else rcParams["xtick.labelsize"]
    font = FontProperties(family=font_families(), size=size)
    line_height = 1.3 * font.get_size_in_points() / _POINTS_PER_INCH
    longest = max(_inches(label, font) for label in labels)
    side_by_side = len(labels) * (longest + line_height / 2)
    is_turned = not is_vertical and side_by_side > axis.figure.get_figwidth() - _MARGINS
    axis.set_ticks(
        range(len(labels)),
        labels,
        fontproperties=font,
        rotation=90 if is_turned else 0,
        **LITERAL,
    )
    is_stacked = is_vertical or is_turned
    return LabelSpace(len(labels) * line_height, longest) if is_stacked else LabelSpace()


def enlarge_to_fit(axes: Any, x: LabelSpace, y: LabelSpace) -> None:
    """Enlarge a plot until the labels and the names of its axes fit."""

    def length(axis: Any, space: LabelSpace) -> float:
        name = _inches(axis.get_label_text(), axis.label.get_fontproperties())
        return max(name, space.along) + _MARGINS

    width, height = axes.figure.get_size_inches()
    axes.figure.set_size_inches(
        max(width, length(axes.xaxis, x)) + y.across, max(height, length(axes.yaxis, y)) + x.across
    )


def _inches(text: str, font: FontProperties) -> float:
    points, _, _ = text_to_path.get_text_width_height_descent(text, font, ismath=False)
    return float(points) / _POINTS_PER_INCH


def _texts(values: Sequence[object]) -> list[str]:
    """The text of each value, quoted if it is empty, padded, or equal to a number's text."""
    unclear = {"", *(str(value) for value in values if not isinstance(value, str))}
    return [
        f"'{value}'"
        if isinstance(value, str) and (value in unclear or value != value.strip())
        else str(value)
        for value in values
    ]


def _shortened(texts: Sequence[str]) -> list[str]:
    """The texts, with each long text cut to its start and the part that distinguishes it."""

    def short(text: str) -> str:
        if len(text) <= _LONGEST:
            return text
        shared = max((_shared_length(text, each) for each in texts if each != text), default=0)
        if shared < _LONGEST - _CONTEXT:
            return f"{text[:_LONGEST]}…"
        ending = "…" if shared + _CONTEXT < len(text) else ""
        return f"{text[:_HEAD]}…{text[shared - _CONTEXT : shared + _CONTEXT]}{ending}"

    return list(map(short, texts))


def _shared_length(first: str, second: str) -> int:
    """The number of characters with which both texts begin."""
    differences = (at for at, (a, b) in enumerate(zip(first, second, strict=False)) if a != b)
    return next(differences, min(len(first), len(second)))


def drawable(texts: Sequence[str]) -> list[str]:
    """The texts, with an escape for each control code, and each character that no font has."""
    fonts = [get_font(findfont(FontProperties(family=[name]))) for name in font_families()]
    characters = set("".join(texts))
    controls = {c for c in characters if not c.isprintable()}
    missing = {c for c in characters - controls if not any(f.get_char_index(ord(c)) for f in fonts)}
    if missing:
        notices.warning(
            "The font lacks characters such as %s, so the plot shows their escape codes. Choose "
            "another font with Matplotlib's setting font.family.",
            min(missing),
        )
    escapes = {ord(c): escaped(c) for c in controls | missing}
    return [text.translate(escapes) for text in texts]


def _numbered(labels: Sequence[str]) -> list[str]:
    """The labels, with the position on the axis appended to each label that is not unique."""
    uses = Counter(labels)
    return [f"{each} ({at})" if uses[each] > 1 else each for at, each in enumerate(labels, 1)]
