"""The data for the site's own pages: the front page, and those of a pile, a level and a statistic.

The HTML is in templates/. A level is the set of piles with a given number of grains. A *card* is a
small picture of a pile that links to the pile's page.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from typing import Any
from urllib.parse import urlencode

from spmdb.api.database import Database
from spmdb.api.diagrams import Diagram, pile_set_of
from spmdb.api.listing import entries
from spmdb.api.overview import (
    built_in_sentence,
    built_in_sentences,
    quick_statistics,
    statistics_absent_from,
)
from spmdb.errors import LimitError, SpmError, StatisticError
from spmdb.figures.grains import pile_svg
from spmdb.model.family import model_named
from spmdb.model.piles import LINK
from spmdb.model.records import sql_order
from spmdb.objects.order import fixed_point
from spmdb.objects.pile import Arrow, Pile
from spmdb.web.cookbook import recipes_for
from spmdb.web.pictures import Context, card, figure, finite_pile, pile_address
from spmdb.web.supervision import OutOfTimeError, within
from spmdb.wording import counted, levels_text

_LARGE_GRAIN = 26  # in pixels
_MOST_BARS, _MOST_CARDS, _MOST_VALUES = 1000, 40, 30
_EXAMPLE_LEVEL = 7
_NOT_WORTH_COUNTING = ("id", "level", "pile")  # constant on a level, or different for every pile


def _cards(arrows: Iterable[Arrow | None], words: str) -> list[Context]:
    """A card for the pile of each arrow, labelled with `words` and then the arrow's label."""
    return [card(pile, f"{words} {label}") for label, pile in filter(None, arrows)]


def _sentences(database: Database) -> dict[str, str]:
    """The description of each statistic: the file's own first, and then the built-in ones."""
    own = {each.name: each.description for each in database.statistics()}
    built = built_in_sentences(model_named(database.model))
    return own | {name: built[name] for name in built if name not in (*own, *_NOT_WORTH_COUNTING)}


def _address_of_value(level: int, name: str, value: object) -> str:
    """The URL of the page of a level's piles on which the statistic `name` equals `value`."""
    column = name if built_in_sentence(name) else f'"{name}"'  # it may be a keyword of SQL
    if value is None:
        condition = f"{column} IS NULL"
    elif isinstance(value, str):
        condition = "{} = '{}'".format(column, value.replace("'", "''"))
    elif isinstance(value, float) and math.isinf(value):
        condition = f"{column} = {'1e999' if value > 0 else '-1e999'}"
    else:
        condition = f"{column} = {value!r}"
    return f"/level/{level}?{urlencode({'where': condition})}"


def _is_stored(database: Database, level: int) -> bool:
    return database.top_level is not None and level <= database.top_level


def front(database: Database, about: dict[str, str]) -> Context:
    """The context of the front page. `about` is what the view of that name says of the file."""
    info, model = database.info(), model_named(database.model)
    levels = f"≤{info.top_level}" if info.nodes else "n"
    examples = [
        Pile([6, 3, 1], model.name),
        Pile([4, 3, 3], model.name),
        fixed_point(12, model=model.name),
    ]
    return {
        "heading": f"{model.title(levels)} in {info.path.name}",
        "info": info,
        "about": about,
        "statistics": database.statistics(),
        "built_in": [name for name in _sentences(database) if built_in_sentence(name)],
        "examples": list(map(card, examples)),
        "recipes": recipes_for(model),
    }


def of_pile(database: Database, text: str) -> Context:
    """The context of the page of the pile written as `text`. Raises UsageError if infinite."""
    pile = finite_pile(text, database.model)
    node, successors = database.node(pile), database.successors(pile)
    left_out = ("pile", *statistics_absent_from(model_named(database.model)))
    numbers = {
        name: value
        for name, value in vars(node).items()
        if value is not None and name not in left_out
    }
    numbers |= {"cliffs": pile.cliffs, "shot_vector": pile.shot_vector}
    statistics = {}
    for each in database.statistics():
        if pile.level in each.levels:
            statistics[each.name] = database.statistic(each.name, pile)
    # A link is an edge between two levels. These lists also hold the moves within the level.
    links = {
        "one grain less": database.predecessors(pile, links=True),
        "one grain more": database.successors(pile, links=True),
    }
    moves = {label: pile_address(s) for label, s in successors}
    return {
        "heading": f"{pile} in {model_named(database.model).title(pile.level)}",
        "pile": pile,
        "picture": pile_svg(pile.columns, _LARGE_GRAIN, moves),
        "can_move": bool(moves),
        "numbers": numbers,
        "statistics": statistics | quick_statistics(database, pile),
        "sentences": _sentences(database),
        "is_stored": _is_stored(database, pile.level),
        "neighbours": {
            "Successors": _cards(successors, "from column"),
            "Predecessors": _cards(database.predecessors(pile), "from column"),
            "Links": [
                card(s, words) for words in links for label, s in links[words] if label == LINK
            ],
            "Parent": _cards([database.parent(pile)], "on column"),
            "Children": _cards(database.children(pile), "on column"),
        },
    }


def of_level(database: Database, level: int, by: str, where: str, page_number: int) -> Context:
    """The context of a level's page, with a bar chart of the statistic `by`.

    `where` is an SQL condition that selects piles, or empty for all piles. Those piles are shown
    in pages, and `page_number` counts from 1. If the condition fails, the context has the error
    message under "why". Raises LimitError if the level is too high.
    """
    model = model_named(database.model)
    model.ids.level_size(level)  # raises for a level that would keep the server busy
    unfilled = {each.name for each in database.statistics() if level not in each.levels}
    page = {
        "heading": model.title(level),
        "level": level,
        "counts": database.census(level)[-1],
        "is_stored": _is_stored(database, level),
        "by": by,
        "where": where,
        "choices": [name for name in _sentences(database) if name not in unfilled],
    }
    piles = database.lattice(level)
    if not where:
        ends = {"top": Pile([level], model.name), "bottom": fixed_point(level, model=model.name)}
        page["ends"] = [card(pile, name) for name, pile in ends.items()]
    else:
        try:
            piles = piles.where(where)
            page |= _page_of_cards(piles, page_number)
        except SpmError as error:
            return page | {"why": str(error)}
    return page | figure(piles) | _bars(piles, by)


def _page_of_cards(piles: Diagram, page_number: int) -> Context:
    """The cards on one page of a set of piles. A page past the end stands for the last page."""
    page_count = max(-(-piles.size // _MOST_CARDS), 1)
    page_number = min(max(page_number, 1), page_count)
    offset = (page_number - 1) * _MOST_CARDS
    return {
        "size": piles.size,
        "page_number": page_number,
        "page_count": page_count,
        "offset": offset,
        "cards": [card(each.pile) for each in entries(pile_set_of(piles), offset, _MOST_CARDS)],
    }


def _bars(piles: Diagram, by: str) -> Context:
    """The counts for a bar chart of the statistic `by`, or a note on why there is no chart."""
    try:
        shares = piles.distribution(by)
    except (LimitError, OutOfTimeError, StatisticError) as error:
        return {"bars_note": str(error)}
    if len(shares) > _MOST_BARS:
        return {"bars_note": f"It takes {len(shares):,} values, which is too many to show."}
    return {"shares": shares, "greatest": max(shares.values(), default=1)}


def of_statistic(database: Database, name: str, seconds: float) -> Context:
    """The context of a statistic's page, with as many levels as can be counted in `seconds`."""
    record = next((each for each in database.statistics() if each.name == name), None)
    sentence = built_in_sentence(name)
    # A statistic of the user's exists only on its stored levels, but a built-in one on any level.
    if record and not (sentence and record.origin == "built-in"):
        levels, description = record.levels, record.description
    else:
        database.statistic(name, Pile([], database.model))  # raises if the model lacks the name
        levels = list(range(max(database.top_level or 0, _EXAMPLE_LEVEL) + 1))
        description = sentence
    example = min(levels, key=lambda level: abs(level - _EXAMPLE_LEVEL), default=None)
    piles = [] if example is None else islice(database.lattice(example), _MOST_CARDS)
    cards = [card(pile, _shown(database.statistic(name, pile))) for pile in piles]
    found: dict[int, dict[Any, int]] = {}
    with suppress(LimitError, OutOfTimeError), within(seconds):
        for level in levels:
            found[level] = database.lattice(level).distribution(name)
    return {
        "heading": f"The statistic {name}",
        "name": name,
        "description": description,
        "record": record,
        "stored_on": record and levels_text(record.levels),
        "uncounted": counted(len(levels) - len(found), "level") if levels[len(found) :] else "",
        "example": example,
        "example_size": example is not None and database.count(example),
        "cards": cards,
    } | _by_level(name, found)


def _shown(value: object) -> object:
    return "none" if value is None else value


def _by_level(name: str, found: dict[int, dict[Any, int]]) -> Context:
    """The tables of a statistic's page, from `found`, its sorted distribution on each level.

    The first levels get a count for each value, as long as there are few values in all. Each later
    level gets only its number of values, its least value and its greatest.
    """
    values: set[Any] = set()
    counts: dict[int, Context] = {}
    ranges: dict[int, tuple[int, object, object]] = {}
    for level, distribution in found.items():
        if ranges or len(values | set(distribution)) > _MOST_VALUES:
            ascending = list(distribution)
            ranges[level] = len(distribution), _shown(ascending[0]), _shown(ascending[-1])
            continue
        values |= set(distribution)
        counts[level] = {
            value: {
                "count": count,
                "address": _address_of_value(level, name, value),
                "share": count / max(distribution.values()),
            }
            for value, count in distribution.items()
        }
    in_order = sorted(values, key=sql_order)
    return {
        "headings": {each: _shown(each) for each in in_order},
        "counts": counts,
        "ranges": ranges,
    }
