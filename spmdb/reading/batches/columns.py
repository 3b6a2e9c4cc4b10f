"""Choosing the table columns that hold the piles (integer partitions) and a statistic's values.

In order of preference, the piles are in the columns that the user or the header names; the only
columns with pile text; numbered columns with one part in each; and last `id`, which may just count
rows. A guess gets a notice (a logged warning). A *case* is the pile or the pair of one row.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain, islice, takewhile

from spmdb.errors import NotationError, SpmError
from spmdb.progress import notices
from spmdb.reading import notation
from spmdb.reading.batches.ids import GROUPED, IdReader, plain_id
from spmdb.reading.batches.lines import bad_line, locating_errors, with_place
from spmdb.reading.batches.tables import (
    LIST_COLUMNS,
    NODE_COLUMNS,
    OWN_COLUMNS,
    PILE_COLUMNS,
    InputRow,
    InputTable,
    ReadRequest,
    column_name,
    named_columns,
    numbered_columns,
)
from spmdb.reading.lists import Case
from spmdb.reading.parts import Written

_SAMPLE = 200  # the rows, after the first, that are examined to guess what a column holds
_UNLIKELY_VALUE_COLUMNS = {*OWN_COLUMNS, "n", "index"}
_ONE_NUMBER = re.compile(r"[\w.^∞]*")  # 4, 4.0, 2^3 or inf, but also a word or nothing
_ID_NAME = re.compile(r"(.*[_ ]|row)?ids?")  # id, pile_id or rowid
_PILE_NAME = re.compile(r"pile|part|shape|lambda|λ|config")

Getter = Callable[[InputRow], Written]
"""A function that reads one pile, or one id, from a row."""


def no_known_column(arity: int) -> str:
    """The end of the message for a header in which no column of piles is recognized."""
    names = " and ".join(PILE_COLUMNS[arity][0])
    return f"has no column called {names}. Say where the piles are with --column"


def may_hold_ids(name: str) -> bool:
    return name in NODE_COLUMNS or bool(_ID_NAME.fullmatch(name))


def is_pile_text(cell: str) -> bool:
    """Whether a cell can only be meant as a pile, unlike a word or a bare number."""
    if _ONE_NUMBER.fullmatch(cell) and "^" not in cell and cell.isascii():
        return False
    with suppress(SpmError):
        heights = list(notation.read(cell).heights)
        return heights == sorted(heights, reverse=True)
    return False


def value_column(names: Sequence[str], name: str, keys: Sequence[str]) -> int:
    """The index in `names` of the column of values. Raises NotationError if that is unclear.

    It is the column called `name`, or `value`, or else the only one that holds no piles or ids.
    Columns such as `level` count only if there is no other. `keys` names the columns that the piles
    are read from.
    """
    rest = [each for each in names if each not in {"", "id", *keys, *chain(*PILE_COLUMNS[1])}]
    named = [each for each in (column_name(name), "value") if each in rest]
    found = named[:1] or [each for each in rest if each not in _UNLIKELY_VALUE_COLUMNS] or rest
    if len(found) != 1:
        piles = f" The piles are read from {', '.join(keys):.100}." if any(keys) else ""
        raise NotationError(
            f"There is no column called {name} or value.{piles} Give one of those names to the "
            f"column of values, which is among {', '.join(found):.100}."
            if found
            else f"There is no column of values.{piles} Add one called {name} or value."
        )
    if names.count(found[0]) > 1:
        raise NotationError(f"There are two columns called {found[0]}.")
    return names.index(found[0])


class CaseTableReader:
    """An iterable of one table's cases. `value_at` is the index of its column of values, or -1."""

    def __init__(self, table: InputTable, request: ReadRequest) -> None:
        self._request = request
        self._arity, self._wanted, self._digits, self._model, statistic, _ = request
        self._names = table.names
        self._first = list(islice(table.rows, 1))  # the rows read ahead; `_sample` adds more
        self._rest = table.rows
        self._line = table.line or self._first[0].line
        self.value_at = self._find_values(statistic) if statistic else -1
        self._used = {self.value_at}  # columns that are read, so need no notice if nameless

    def __iter__(self) -> Iterator[Case]:
        return (Case(row.line, piles) for row, piles in self.rows_with_piles())

    def rows_with_piles(self) -> Iterator[tuple[InputRow, tuple[Written, ...]]]:
        """Each row with its piles. Data in an unused column with no name gets one notice.

        Raises NotationError if the columns of the piles are unclear, or a cell cannot be read.
        """
        getters = self._choose_getters() if self._first else []
        unnamed = [at for at, name in enumerate(self._names) if not (name or at in self._used)]
        if unnamed[:1] == [0] and self._first and self._first[0].cells[0] in ("0", "1"):
            unnamed.remove(0)  # the row numbers of a data frame
        for row in chain(self._first, self._rest):
            for dropped in [at for at in unnamed if row.cells[at]]:
                unnamed.remove(dropped)
                notices.warning(
                    "Line %d: %.40r is ignored, with the rest of its column, since the column has "
                    "no name.",
                    *(row.line, row.cells[dropped]),
                )
            try:
                piles = tuple(get(row) for get in getters)
            except SpmError as error:
                raise with_place(error, row.line) from None
            yield row, piles

    @cached_property
    def _sample(self) -> list[InputRow]:
        """The first rows. They are read ahead only if the header alone is ambiguous."""
        self._first += islice(self._rest, _SAMPLE)
        return self._first

    def _holds_pile_text(self, at: int) -> bool:
        return any(is_pile_text(row.cells[at]) for row in self._sample)

    def _find_values(self, name: str) -> int:
        """The index of the column that holds the values of the statistic `name`."""
        names, keys = self._names, self._wanted
        if not (keys or named_columns(names, 1, []) or "id" in names):
            texts = (each for at, each in enumerate(names) if self._holds_pile_text(at))
            keys = [each for each in texts if each not in (name, "value")][:1]
        with locating_errors(self._line):
            return value_column(names, name, keys)

    def _choose_getters(self) -> list[Getter]:
        """A getter for each pile of a case, by the order of preference in the module docstring."""
        names = self._names
        if chosen := self._request.named_columns(names):
            if repeated := [name for name in chosen if names.count(name) > 1]:
                raise bad_line(self._line, f"the header has two columns called {repeated[0]}")
            rivals = {*chain(*PILE_COLUMNS[1])}.intersection(names).difference(chosen)
            if rivals and self._arity == 1 and not self._wanted:
                rival = min(rivals)
                notices.warning("The piles are read from %s, and not from %s.", chosen[0], rival)
            return [self._named_getter(names.index(name)) for name in chosen]
        if self._wanted:
            raise bad_line(self._line, f"there is no column {' and '.join(self._wanted)}")
        if self._request.of_states:  # which cannot be recognized by their form, as piles can
            raise bad_line(self._line, "say with --column where the states are")
        others = [at for at, name in enumerate(names) if name not in {"id", *LIST_COLUMNS}]
        others = [at for at in others if at != self.value_at]
        with_piles = list(filter(self._holds_pile_text, others))
        if len(with_piles) == self._arity:
            return self._guessed_getters([self._with_nameless(at) for at in with_piles])
        if self._arity == 1 and not with_piles:
            if parts := [at for at in numbered_columns(names) if at != self.value_at]:
                return self._guessed_getters([parts])
            if "id" in names:
                return [self._checked_id_getter(others)]
        raise bad_line(self._line, f"{','.join(names)!r:.60} {no_known_column(self._arity)}")

    def _named_getter(self, at: int) -> Getter:
        """A getter for a column that was chosen by its name. It may hold piles or ids."""
        name = self._names[at]
        if name in NODE_COLUMNS:
            cells = (row.cells[at] for row in self._sample)
            holds_ids = not any(is_pile_text(c) and not GROUPED.fullmatch(c) for c in cells)
        else:
            holds_ids = bool(_ID_NAME.fullmatch(name))
        return self._id_getter(at) if holds_ids else self._getter(self._with_nameless(at))

    def _with_nameless(self, at: int) -> list[int]:
        """The index `at` and those of the nameless columns after it, where a pile may continue."""
        later = range(at + 1, len(self._names))
        return [at, *takewhile(lambda place: not self._names[place], later)]

    def _getter(self, places: list[int]) -> Getter:
        """A getter for the pile in one column, or in several that hold a part each."""
        self._used.update(places)

        def get(row: InputRow) -> Written:
            cells = [row.cells[at] for at in places]
            while len(cells) > 1 and not cells[-1]:
                cells.pop()
            if len(cells) > 1 and not all(map(_ONE_NUMBER.fullmatch, cells)):
                raise NotationError(
                    f"The cells {cells!r:.60} are neither one pile nor one part each. "
                    "Give each column a name."
                )
            return notation.read(",".join(cells), self._digits, self._request.of_states)

        return get

    def _id_getter(self, at: int) -> Getter:
        reader = IdReader(row.cells[at] for row in self._sample)
        return lambda row: Written(id=reader.read(row.line, row.cells[at]))

    def _ids_are_row_numbers(self) -> bool:
        ids = [plain_id(row.cells[self._names.index("id")]) for row in self._sample]
        return any(ids == list(range(first, first + len(ids))) for first in (0, 1))

    def _guessed_getters(self, choices: list[list[int]]) -> list[Getter]:
        """Getters for columns chosen by their content. `choices` has the indices for each pile.

        Gives a notice, or raises NotationError if the column `id` disagrees and is as plausible.
        """
        names = self._names
        getters = list(map(self._getter, choices))
        # If the pile's first column has no name, the message gives its number.
        labels = [names[at] or str(at + 1) for at in choices[0] if names[at] or at == choices[0][0]]
        text = f"the column {labels[0]}" if len(labels) == 1 else f"the columns {', '.join(labels)}"
        if self._arity == 2:
            text = f"the columns {' and '.join(names[at] or str(at + 1) for at, *_ in choices)}"
        elif "id" in names:
            has_pile_name = _PILE_NAME.search(names[choices[0][0]])
            agree = all(self._has_id(getters[0], row) for row in self._sample)
            if not (agree or has_pile_name or self._ids_are_row_numbers()):
                why = f"the column id disagrees with {text}. Say which to read with --column"
                raise bad_line(self._line, why)
            if not agree:
                text += ", and not from id"
        notices.warning("The piles are read from %s.", text)
        return getters

    def _has_id(self, get: Getter, row: InputRow) -> bool:
        """Whether the pile that `get` reads from `row` has the id in that row's column `id`."""
        with suppress(SpmError):
            s = notation.columns_of(get(row), self._model)
            return self._model.ids.id_of(s) == plain_id(row.cells[self._names.index("id")])
        return False

    def _checked_id_getter(self, others: list[int]) -> Getter:
        """A getter for the column `id`, which rejects a row that also holds a different pile.

        It looks for such a pile in the columns `others`, except for nameless ones and spmdb's own.
        """
        get_id = self._id_getter(self._names.index("id"))
        foreign = [other for other in others if self._names[other] not in {"", *OWN_COLUMNS}]
        if foreign:
            notices.warning(
                "The column id is read as spmdb's ids of piles, and not as row numbers. "
                "If the piles are in %.60s, say so with --column.",
                " or ".join(self._names[other] for other in foreign),
            )

        def get(row: InputRow) -> Written:
            for other in foreign:
                if is_pile_text(row.cells[other]) and not self._has_id(self._getter([other]), row):
                    raise NotationError(
                        f"The columns id and {self._names[other]} name different piles. "
                        "Say which to read with --column."
                    )
            return self._checked_against_level(get_id(row), row)

        return get

    def _checked_against_level(self, pile: Written, row: InputRow) -> Written:
        """`pile` itself. Raises NotationError if its id contradicts the row's column `level`.

        That shows ids which belong to another model.
        """
        given = row.cells[self._names.index("level")] if "level" in self._names else ""
        if given.isdecimal() and str(level := self._model.ids.level_of(pile.id or 0)) != given:
            raise NotationError(
                f"The id {pile.id} is in level {level} of {self._model}, but this row says "
                f"{given:.20}. If the ids are those of another model, name it with --model."
            )
        return pile
