"""Listing the piles of a set: the filters of the `list` command, its offset and its limit."""

import re
import sys
from itertools import islice

from spmdb import limits
from spmdb.errors import UsageError
from spmdb.model.listing import Selection, Tag
from spmdb.model.models import Model
from spmdb.objects.pile import Entry, Pile
from spmdb.objects.streams import Stream
from spmdb.sets.pile_set import PileSet


def selection_of(model: Model, tag: str | None, **filters: int | None) -> Selection:
    """The `Selection` for a user's `filters`, such as width=3, and `tag`. Raises UsageError."""
    # No pile of a listed level comes near the cap, and SQLite takes nothing past 64 bits.
    values = {
        name: min(limits.natural(value, f"value of {name}"), limits.GRAINS.most)
        for name, value in filters.items()
        if value is not None
    }
    if tag is not None:
        model.require_spm("the tags N and X")
    return Selection(tag=None if tag is None else _read_tag(tag), **values)


def _read_tag(text: str) -> Tag:
    """The letter and number of a tag such as "N3", which marks the root of an N_3 subtree."""
    if not (match := re.fullmatch(r"([NX])_?([1-9][0-9]{0,8})", str(text).strip().upper())):
        raise UsageError(f"{text!r} is not a tag. Write N or X and a number from 1 up, like N3.")
    return "N" if match[1] == "N" else "X", int(match[2])


def checked_offset_and_limit(offset: int, limit: int | None) -> tuple[int, int | None]:
    """An offset and a limit as plain integers. Raises UsageError."""
    most = None if limit is None else min(limits.natural(limit, "limit"), sys.maxsize)
    return limits.natural(offset, "offset"), most


def entries(piles: PileSet, offset: int = 0, limit: int | None = None) -> Stream[Entry]:
    """At most `limit` piles of a set, after the first `offset`."""
    piles.require_listable()
    found = islice(piles.piles(offset), limit)
    return Stream(entry_of(piles, *each) for each in found)


def entry_of(piles: PileSet, node: int | None, s: tuple[int, ...]) -> Entry:
    """The `Entry` of the pile with id `node` and columns `s` in the set `piles`.

    The id is None for a pile past the level limit for ids, as in a high interval or subtree.
    """
    return Entry(node, Pile._of(piles.model, s, piles.infinite))  # type: ignore[arg-type]
