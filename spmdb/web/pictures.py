"""What the site's pages share: reading a pile, and the pictures of a pile and of a set of piles.

A *card* is a small picture of a pile that links to the pile's page.
"""

from collections.abc import Sequence
from typing import Any

from spmdb.api.diagrams import Diagram, marking_for, pile_set_of
from spmdb.errors import LimitError, MissingToolError, UsageError
from spmdb.figures import drawing
from spmdb.figures.figure import Style
from spmdb.figures.grains import pile_svg
from spmdb.objects.pile import Pile
from spmdb.web.supervision import OutOfTimeError
from spmdb.wording import short_columns

Context = dict[str, Any]
"""The variables that a template gets."""

_GRAIN = 8  # in pixels
_MOST_PILES_DRAWN = 200


def finite_pile(text: str, model: str) -> Pile:
    """The pile written as `text`. Raises UsageError if it is infinite."""
    if (pile := Pile(text, model)).infinite:
        raise UsageError("This site shows finite piles. Leave out the infinite column.")
    return pile


def pile_address(pile: object) -> str:
    return f"/pile/{str(pile).strip('[]') or 0}"


def card(pile: Pile, label: object = "") -> Context:
    return {
        "pile": f"[{','.join(short_columns(pile.columns))}]",
        "label": label,
        "address": pile_address(pile),
        "svg": pile_svg(pile.columns, _GRAIN),
    }


def figure(piles: Diagram, highlight: Sequence[Pile] = ()) -> Context:
    """The diagram of `piles` as SVG, or a note on why it is not drawn."""
    try:
        size = pile_set_of(piles).size_within(_MOST_PILES_DRAWN)
        if not size or size > _MOST_PILES_DRAWN:
            return {"diagram_note": f"It is drawn for up to {_MOST_PILES_DRAWN} piles."}
        drawn = drawing.figure_of(
            pile_set_of(piles),
            title=None,
            marking=marking_for(piles, highlight) if highlight else None,
            glyphs=False,
            max_size=size,
            style=Style(title=False, labels=True),
        )
        diagram = drawing.screen_svg(drawn, pile_address)
    except (LimitError, MissingToolError, OutOfTimeError) as error:
        return {"diagram_note": str(error)}
    return {"diagram": diagram, "diagram_note": "Click a pile to open it."}
