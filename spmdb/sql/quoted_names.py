"""The warning (notice) for a double-quoted name that is no column: SQLite reads it as a text."""

from collections.abc import Callable, Iterator
from difflib import get_close_matches

from spmdb.errors import SpmError
from spmdb.sql.kinds import COLUMNS
from spmdb.sql.querier import NoSuchColumnError
from spmdb.sql.words import as_columns, quoted_names

_MOST_NAMED = 10


def notices_about_quoted_names(
    text: str,
    compile_text: Callable[[str], object],
    advice_on: Callable[[str], str | None] = lambda name: None,
) -> Iterator[str]:
    """A notice for each of the first few double-quoted names in `text` that are no columns.

    `compile_text` has SQLite compile a variant of the text, and raises SQLite's error. `advice_on`
    may give a sentence that says what to write in the place of a name.
    """
    names = set(quoted_names(text))
    for _ in range(min(len(names), _MOST_NAMED)):
        try:
            compile_text(as_columns(text, names))
            return
        except SpmError as error:
            if not (isinstance(error, NoSuchColumnError) and error.name in names):
                return
            name = error.name
        names.remove(name)
        advice = advice_on(name) or _guess(name)
        yield f'There is no column "{name:.60}", so SQLite reads it as a text. {advice}'


def _guess(name: str) -> str:
    """The advice for an unknown name: a column with a similar name, or else single quotes."""
    meant = get_close_matches(name.lower(), COLUMNS, 1, cutoff=0.75)
    if meant and meant != [name.lower()]:
        return f"Do you mean {meant[0]}?"
    return "If you mean a text, write it in single quotes."
