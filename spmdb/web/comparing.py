"""The data for the page /compare: the relation of two piles, and their inf and sup."""

from spmdb.api.database import Database
from spmdb.errors import SpmError
from spmdb.model.family import model_named
from spmdb.objects.order import compare, inf, sup
from spmdb.progress import notices
from spmdb.web.pictures import Context, card, figure, finite_pile
from spmdb.wording import ACROSS_LEVELS, short_pile

_SENTENCES = {
    "above": "{} is above {}: a path leads from the first pile to the second.",
    "below": "{} is below {}: a path leads from the second pile to the first.",
    "equal": "{} and {} are equal.",
    "incomparable": "{} and {} are incomparable: no path leads from one to the other.",
}


def of_pair(database: Database, a: str, b: str) -> Context:
    """The context of the page for the piles written as `a` and `b`, which may be blank.

    If a text is not a pile, the context has the error message under "why".
    """
    page = {"heading": "Compare two piles", "a": a, "b": b}
    if not (a.strip() and b.strip()):
        return page
    try:
        first, second = pair = [finite_pile(text, database.model) for text in (a, b)]
    except SpmError as error:
        return page | {"why": str(error)}
    if first.level != second.level and not model_named(database.model).is_default:
        notices.warning("The piles have different numbers of grains. %s", ACROSS_LEVELS)
    relation, lower, upper = compare(first, second), inf(first, second), sup(first, second)
    page |= figure(database.interval(upper, lower), highlight=pair)
    return page | {
        "relation": relation,
        "sentence": _SENTENCES[relation].format(*(short_pile(each.columns) for each in pair)),
        "given": [card(first), card(second)],
        "inf": card(lower, "the highest pile that both reach"),
        "sup": card(upper, "the lowest pile that reaches both"),
    }
