"""A parser for piles (integer partitions) and lists of piles, over the tokens of `tokens.py`.

A *group* is what stands between two brackets, or on one line outside all brackets. A group of
numbers is a pile, whose *parts* they are, and a group of piles is a list. A group of both is
ambiguous, and is an error. A *case* is the pile or the pair of piles of one question. Lists are
read as a stream, so they may be of any length.
"""

import re
from collections.abc import Generator, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from spmdb import limits
from spmdb.reading.parts import UnreadableError, Written, number, pile_of_parts
from spmdb.reading.tokens import CLOSERS, LATEX_MODES, PLAIN_PARTS, LineFragment, Token, tokenize

_DEEPEST = 12  # the limit on nested brackets
_END_OF_LINE = "\n"
_PLAIN_LINES = {
    1: re.compile(rf"({PLAIN_PARTS})\n"),  # 4,2,1 alone on a line
    2: re.compile(rf"({PLAIN_PARTS})[ \t;]({PLAIN_PARTS})\n"),
}
_NEGATIVE = re.compile(r"[-−][1-9][0-9]*")
_CELL_SEPARATORS = {"\t", ";", "|", "&"}
_MISSING_COLUMN = "a column is missing between two separators, or at an end"


class Case(NamedTuple):
    """The pile or pair of one question, and the line where it begins, counted from 1."""

    line: int
    piles: tuple[Written, ...]


class _GroupMember(NamedTuple):
    """A member of a group: a number, or a pile that has been read to its end."""

    token: Token
    gap: list[str]
    """The separators before the member. A space counts only if there is no other separator."""
    pile: Written | None = None
    quoted_number: Token | None = None
    """The token of a member like "7", $7$ or 2₃: a pile in a list, but a part among cells."""


_CasesThenMember = Generator[Case, None, _GroupMember | None]
"""A step of the parser. It yields finished cases, and returns a group member or None."""


class ListReader:
    """A recursive-descent parser that yields the cases of a text, each of `arity` piles (1 or 2).

    With `cells`, a line may be a spreadsheet row: any cell separator may stand between parts, and
    empty cells at the ends. With `digits`, 421 is read as 4,2,1. With `signed`, a part may be
    negative, as in a state of a game. Iterating raises UnreadableError or LimitError, and the
    attribute `line` is the line that has been reached.
    """

    def __init__(
        self,
        fragments: Iterable[LineFragment],
        arity: int,
        digits: bool,
        cells: bool,
        signed: bool = False,
    ) -> None:
        self._tokens = tokenize(self._bracketed(fragments))
        self._arity, self._digits, self._cells, self._signed = arity, digits, cells, signed
        self._closers: list[str] = []  # what ends each open group, outermost first
        self._indents: set[int] = set()  # the rows' numbers of leading empty cells; must agree
        self.line = 1
        self._case_length = 0

    def __iter__(self) -> Iterator[Case]:
        for first in self._tokens:
            if first.kind not in ("space", "newline"):
                for case in self._group(first, _END_OF_LINE):
                    self._case_length = 0
                    yield case

    def _bracketed(self, fragments: Iterable[LineFragment]) -> Iterator[LineFragment]:
        """The fragments, with brackets around piles like 4,2,1, so that each is one fast token."""
        line = 0
        for fragment in fragments:
            self.line = fragment.line
            starts_a_case = fragment.line > line and not self._closers
            if starts_a_case and (plain := _PLAIN_LINES[self._arity].fullmatch(fragment.text)):
                self._indents.add(0)
                yield LineFragment(fragment.line, f"[{'] ['.join(plain.groups())}]\n")
            else:
                yield fragment
            line = fragment.line

    def _group(self, first: Token, closer: str) -> _CasesThenMember:
        """Parse the group from `first` to `closer`: yield its cases, or return its one pile."""
        is_line = closer == _END_OF_LINE
        if len(self._closers) > _DEEPEST:
            raise UnreadableError("its brackets are nested too deeply", first)
        self._closers.append(closer)
        items: list[_GroupMember] = []
        gap: list[str] = []
        is_list = False
        # `items` holds the members that are not yet in a case, and `gap` the separators since the
        # last member. A list of single piles is yielded as it is read, to bound the memory.
        token = first if is_line else next(self._tokens, None)
        while token and not self._ends(token, closer):
            self._case_length += len(token.text)
            if self._case_length > limits.CASE_LENGTH.most:
                limits.CASE_LENGTH.check(self._case_length)
            # The tokenizer counts a name such as exp= in Partition(exp=[2,1]) as a "space".
            if token.kind == "space" and closer == ")" and token.text.endswith("="):
                why = f"the keyword {token.text:.30} gives its numbers another meaning"
                raise UnreadableError(why, token)
            # A tab separates only the cells of a row. Elsewhere it is a space.
            if token.kind == "separator" and (token.text != "\t" or (is_line and self._cells)):
                # Only the last few are kept, so that a long run of separators takes no memory.
                gap = [*(mark for mark in gap[-2:] if mark != " "), token.text]
            # A "value" after a member, such as the => 2 of [6,1] => 2, is skipped like a space.
            elif token.kind in ("separator", "space", "newline") or (
                token.kind == "value" and (items or is_list)
            ):
                gap = gap or [" "]
            else:
                item = yield from self._item(token)
                if item:
                    items.append(_GroupMember(item.token, gap, item.pile, item.quoted_number))
                gap = []
                # No `item` means that the member was itself a list, and has yielded its cases.
                is_list = is_list or not item or self._is_list(items)
                if is_list and self._arity == 1:
                    yield from self._single_cases(items)
                    items = []
                if len(items) > 2 * limits.COLUMNS.most:  # a pair has the parts of two piles
                    limits.COLUMNS.check(len(items))
            token = next(self._tokens, None)
        if not (token or is_line):
            raise UnreadableError(f"it does not end with {closer}", first)
        item = yield from self._end_group(first, items, gap, is_list)
        self._closers.pop()
        return item

    def _ends(self, token: Token, closer: str) -> bool:
        """Whether `token` ends the current group. Raises UnreadableError for a wrong bracket."""
        if token.kind == "close" and token.text != closer:
            why = f"it does not end with {closer}"
            raise UnreadableError(f"it has a stray {token.text}" if closer == "\n" else why, token)
        return token.kind == "newline" if closer == _END_OF_LINE else token.text == closer

    def _is_list(self, items: list[_GroupMember]) -> bool:
        """Whether the newest item shows that this group is more than one pile."""
        return len(items) > 1 and any(
            item.pile and not item.quoted_number for item in (items[0], items[-1])
        )

    def _item(self, token: Token) -> _CasesThenMember:
        """Parse the member that begins at `token`. For a list, yield its cases and return None."""
        match token.kind:
            case "part" if token.text.endswith(".") and self._closers == [_END_OF_LINE]:
                raise UnreadableError(f"{token.text!r:.40} could be the number of a row", token)
            case "part" | "infinity" | "missing":
                return _GroupMember(token, [])
            case "other" if self._signed and _NEGATIVE.fullmatch(token.text):
                return _GroupMember(token._replace(kind="negative"), [])
            case "open" | "dollar":
                return (yield from self._group(token, (CLOSERS | LATEX_MODES)[token.text]))
            case "string":
                return self._quoted(token)
            case "plain":
                return _GroupMember(token, [], Written(list(map(int, token.text[1:-1].split(",")))))
            case "empty":
                return _GroupMember(token, [], Written())
            case "id":
                return _GroupMember(token, [], Written(id=number(token.text[3:].strip())))
            case "multiplicities":
                pile = pile_of_parts([token])
                # With one height, as in 2₃, it may be just one cell of the row 3₁ 2₃.
                return _GroupMember(token, [], pile, token if len(set(pile.heights)) == 1 else None)
            case "increasing":
                return (yield from self._reversed_item())
            case "vector":
                return (yield from self._under_heading(token))
        raise UnreadableError(_why_unexpected(token, self._closers[-1]), token)

    def _reversed_item(self) -> _CasesThenMember:
        """Parse the next member, and reverse its parts if they are in increasing order."""
        item = yield from self._item(next(self._tokens))
        if item and item.pile and list(item.pile.heights) == sorted(item.pile.heights):
            return item._replace(pile=item.pile._replace(heights=item.pile.heights[::-1]))
        return item

    def _under_heading(self, heading: Token) -> _CasesThenMember:
        """Parse the first member under a Julia vector's heading. Bare numbers form one pile."""
        entries = (each for each in self._tokens if each.kind not in ("space", "newline"))
        size = min(number(heading.text.partition("-")[0]), limits.COLUMNS.most + 1)
        parts = list(islice(entries, min(size, 1)))
        if parts and parts[0].kind not in ("part", "vector"):
            return (yield from self._item(parts[0]))
        parts += islice(entries, size - len(parts))
        if len(parts) < size or any(part.kind != "part" for part in parts):
            raise UnreadableError("the numbers under this heading are not all there", heading)
        return _GroupMember(heading, [], pile_of_parts(parts))

    def _quoted(self, token: Token) -> _GroupMember:
        """The member that a quoted string holds: a pile, or a missing value if it is empty."""
        if len(token.text) < 2 or token.text[-1] != token.text[0]:
            raise UnreadableError("a quotation mark is never closed", token)
        inside = token.text[1:-1].strip()
        if not inside:  # an empty cell
            return _GroupMember(token._replace(kind="missing"), [])
        try:
            pile = read_pile(inside, self._digits, self._signed)
        except UnreadableError as error:
            raise UnreadableError(str(error), token) from None
        bare = token._replace(kind="part", text=inside) if inside.isdecimal() else None
        return _GroupMember(token, [], pile, bare)

    def _end_group(
        self, first: Token, items: list[_GroupMember], gap: list[str], is_list: bool
    ) -> _CasesThenMember:
        """Finish a group: yield the case that it completes, and return its pile if it is one."""
        is_line = len(self._closers) == 1
        if self._arity == 2 and items and (is_list or is_line):
            yield Case(items[0].token.line, self._pair(items))
            return None
        if is_list or (is_line and not items and (self._cells or not gap)):
            return None  # a list has yielded its cases, and a blank line or row has none
        if len(items) == 1 and items[0].pile:
            item = items[0]
        else:
            item = _GroupMember(first, [], self._pile(first, items, gap))
            if first.text in LATEX_MODES and len(items) == 1 and items[0].token.text.isdecimal():
                item = item._replace(quoted_number=items[0].token)
        if is_line:
            yield from self._single_cases([item])
        return item

    def _single_cases(self, items: list[_GroupMember]) -> Iterator[Case]:
        """A case for each member. Raises UnreadableError unless the members are a list of piles."""
        for item in items:
            if not item.pile or {"+", "=>"} & set(item.gap):
                why = (
                    "it holds something besides piles. A table needs a header that names its "
                    "columns"
                )
                raise UnreadableError(why, item.token)
        # Check all before yielding any, since a pile before a number may be the label of a row.
        yield from (Case(item.token.line, (item.pile,)) for item in items if item.pile)

    def _pair(self, items: list[_GroupMember]) -> tuple[Written, ...]:
        """The two piles of a group, split at a cell separator, else a bracket, else a space."""
        places = range(1, len(items))
        cuts = (
            [at for at in places if _CELL_SEPARATORS & set(items[at].gap)]
            or [at for at in places if items[at].pile or items[at - 1].pile]
            or [at for at in places if items[at].gap == [" "]]
        )
        if len(cuts) != 1:
            why = "expected two piles, with a tab, a semicolon or a space between them"
            raise UnreadableError(why, items[0].token)
        return tuple(
            half[0].pile if len(half) == 1 and half[0].pile else self._pile(half[0].token, half, [])
            for half in (items[: cuts[0]], items[cuts[0] :])
        )

    def _pile(self, first: Token, items: list[_GroupMember], last_gap: list[str]) -> Written:
        """The pile whose parts are `items`. `last_gap` holds the separators after the last part.

        Raises UnreadableError, located at `first`, if a part seems to be missing or the separators
        are wrong. A row of cells must be indented like the rows before it, so `_indents` is
        updated.
        """
        in_cells = self._cells and len(self._closers) == 1
        if any(item.pile for item in items):
            # Quoted numbers in cells are parts. But $7$ & $3$ may be two piles in LaTeX.
            are_cells = in_cells and all(item.token.kind != "dollar" for item in items)
            if not are_cells or any(item.pile and not item.quoted_number for item in items):
                raise UnreadableError("it could be one pile or a list of piles", first)
        between = {tuple(item.gap) for item in items[1:]} - {()}
        before = items[0].gap if items else last_gap  # so that (,) is not read like (3,)
        ends = [mark for mark in (*before, *last_gap) if mark != " "]
        has_trailing_comma = len(self._closers) > 1 and ends == [","] and "," in last_gap
        ends_are_allowed = has_trailing_comma or (in_cells and "+" not in ends)
        if in_cells and self._arity == 1 and items:  # a table may begin with empty columns
            self._indents.add(sum(mark != " " for mark in before))
        if (
            any(len(gap) > 1 for gap in between)
            or (ends and not ends_are_allowed)
            or len(self._indents) > 1
        ):
            raise UnreadableError(_MISSING_COLUMN, first)
        if len(between) > 1:
            raise UnreadableError("it mixes separators, or is two piles", first)
        for (mark,) in between:
            if mark not in (",", "+", " ") and not (in_cells and mark in _CELL_SEPARATORS):
                raise UnreadableError(f"{mark!r} does not separate columns here", first)
        parts = [item.quoted_number or item.token for item in items]
        latex = not set(self._closers).isdisjoint(LATEX_MODES.values())
        is_separated = bool(between) or has_trailing_comma  # if not, 421 may mean 4,2,1
        return pile_of_parts(parts, is_separated, self._digits, latex)


def _why_unexpected(token: Token, closer: str) -> str:
    """The reason why `token` cannot stand in the group that `closer` ends."""
    if closer == "}" and token.text.startswith(":"):
        return "it is a dict, such as SymPy's of parts and their multiplicities"
    if token.kind == "elision":
        return f"{token.text} stands for something that was left out. Print all of it"
    if re.fullmatch(r"[-−][0-9]+", token.text):
        return "a column cannot be negative"
    return f"{token.text!r:.40} is not a whole number"


def read_pile(text: str, digits: bool, signed: bool = False) -> Written:
    """The one pile of a text, read as by `ListReader`. Raises UnreadableError or LimitError."""
    limits.CASE_LENGTH.check(len(text))
    if re.fullmatch(r"[0-9]+(\s+[0-9]+)+", text):  # numbers alone may go on in the next line
        text = " ".join(text.split())
    reader = ListReader([LineFragment(1, f"{text}\n")], 1, digits, cells=False, signed=signed)
    cases = list(islice(reader, 2))
    if len(cases) != 1:
        why = "it is a list of piles" if cases else "it is blank (the empty pile is written 0)"
        raise UnreadableError(why, Token("other", text, 1, text, 0))
    return cases[0].piles[0]
