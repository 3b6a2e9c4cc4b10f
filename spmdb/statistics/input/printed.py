"""Parsing piles and values as programs print them: a pair on each line, or lists and dictionaries.

One grammar covers them all. An *item* is either a *pair* (a pile, a separator and a value) or
brackets around items. So `([2,1], 3)` is brackets around one pair, whose separator is the comma.

A separator is an *arrow*, such as => or = or :, or a table's *delimiter*, such as a comma or a tab,
or else just spaces. A match of a pair covers its pile and separator, and has groups of those names.
"""

import ast
import json
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import accumulate

from spmdb.errors import NotationError
from spmdb.progress import notices
from spmdb.reading import notation
from spmdb.reading.batches.json_tables import DECODER
from spmdb.reading.batches.lines import bad_line, locating_errors
from spmdb.reading.parts import Written
from spmdb.reading.tokens import BARE_PILE, NAME, LineFragment, enclosed_pile
from spmdb.statistics.input.entries import ListedValue, Mark, RawValue, of_cell, of_json

_KEY = enclosed_pile()
_ARROW = r"==?>|\|?--?>|:>|<-|[→↦⟶⇒]|\$?\\(?:mapsto|to|rightarrow)\b\$?|\\\[Rule\]|[:=]=|[:=]"

# At the top, a pair is on one line. Within brackets, it may be wrapped anywhere.
_PAIR_ON_A_LINE = re.compile(
    rf"(?P<key>{_KEY}|(?P<bare>{BARE_PILE}))"
    rf"(?:[ \t]*+(?P<arrow>{_ARROW})|\ *+(?P<delimiter>[,;\t|&])|(?(bare)(?!)|\ ++(?=\S)))"
)
_PAIR_IN_BRACKETS = re.compile(
    rf"""(?P<key>{_KEY}|""|''|(?P<bare>[0-9]++))"""
    rf"(?:\s*+(?P<arrow>{_ARROW})|(?(bare)(?!)|(?:\s*+(?P<delimiter>,)|\s++(?![\])}}]))))\s*+"
)
_PAIR_WITH_AN_ID = re.compile(
    rf"""(?P<key>["']?[0-9]++["']?)(?:\ *+(?P<arrow>{_ARROW})|\ *+(?P<delimiter>[,;\t|&])|\ )"""
)
# The start of a further pair with an arrow, such as `, [3,1] =>`.
_NEXT_PAIR = re.compile(rf"(?:[,;\n]|(?<=[0-9]) )\s*+(?:{_KEY})\s*+(?:{_ARROW})")
_NAME_OF_A_RESULT = re.compile(
    r"(?:Out ?\[[0-9]+\](?://\w+)?[=:]|(?:%[0-9]+|[^\W\d]\w*+) *+(?::?=(?!>)|<-))\s*+"
)
"""What a session prints before a result, such as `Out[3]=`, `%1 =` or `x <-`."""
# The start of a list or a dictionary, such as `[`, `Dict(`, `<|` or `defaultdict(<class 'int'>`.
_OPENER = re.compile(
    rf"""(?:(?:new\ \w+\ from|hashTable)\ *|"\w+":\s*|{NAME})?"""
    r"(?P<bracket>[\[({]|<\|)(?:<class '\w+'>)?"
)
_LONE_PILE = re.compile(rf"\s*+{NAME}?[\[({{]\s*+[0-9][0-9\s,]*+[\])}}]")
# What may follow an opener in data, such as `[`, `4` or `Partition(`, but not the x of f(x).
_FIRST_ITEM = re.compile(r"""\s*+(?:$|[\[({"'0-9,]|\w+[\[({](?!\w+\}))""")
_CLOSERS = {"[": "]", "(": ")", "{": "}", "<|": "|>"}
_BETWEEN_ITEMS = re.compile(r"(?:[\s,;]|\|(?!>)|#.*|(?<=[\])}]):$)*+", re.MULTILINE)
_STRING = r""""(?:[^"\\]|\\.)*+"|'(?:[^'\\\n]|\\.)*+'"""
_TOKEN_OF_A_VALUE = re.compile(rf"(?<!\w)(?:{_STRING})|\|>|\\\n|#.*|.|\n")
_COMMENT = re.compile(r"(?<=\S)\s+(?:#\s|\(\*).*")  # after a value: `# text` or `(* text *)`
_DEEPEST = 12
"""The deepest nesting of brackets that is accepted."""


def begins_with_data(line: str, by_id: bool) -> bool:
    """Whether a line begins with a pair or with a list, unlike a title or a header."""
    line = line.lstrip(" \t|")
    if (_PAIR_WITH_AN_ID if by_id else _PAIR_ON_A_LINE).match(line):
        return True
    if named := _NAME_OF_A_RESULT.match(line):
        line = line[named.end() :]
    # A name alone, as in the header f(x), does not make a list.
    opener = _OPENER.match(line)
    starts = (_FIRST_ITEM, _PAIR_IN_BRACKETS)
    return bool(opener and any(start.match(line, opener.end()) for start in starts))


def is_lone_pile(line: str) -> bool:
    """Whether a line is a pile in brackets, with no value."""
    return bool(_LONE_PILE.fullmatch(line.rstrip()))


class PairReader:
    """A recursive-descent parser of the pairs in `lines`, each of which ends in a line break.

    With `by_id`, the number before a value is a pile's id. With `is_json`, the values in brackets
    are decoded as JSON, and so keep their types.
    """

    def __init__(self, lines: Sequence[LineFragment], by_id: bool, is_json: bool = False) -> None:
        self._text = "".join(text for _, text in lines)
        self._line_ends = list(accumulate(len(text) for _, text in lines))
        self._lines, self._by_id, self._is_json = lines, by_id, is_json
        self._at = 0
        self._has_reported_arrow_chain = False
        self._has_only_numbers = True

    def entries(self) -> list[ListedValue]:
        """Every pile with its value. Raises NotationError if the text is not a list of pairs."""
        found = list(self._items("", 0))
        if self._has_only_numbers and len(found) > 2 and not self._by_id:
            raise bad_line(
                self._lines[0].line,
                "each value has a bare number for its pile. If those are ids, add --column id. "
                "Otherwise write the piles like [4,2,1]",
            )
        return found

    @property
    def _line(self) -> int:
        """The number, in the file, of the line at the cursor."""
        place = bisect_right(self._line_ends, self._at)
        return self._lines[min(place, len(self._lines) - 1)].line

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """The match of `pattern` at the cursor, which moves past it, or None."""
        if found := pattern.match(self._text, self._at):
            self._at = found.end()
        return found

    def _unexpected(self) -> NotationError:
        """The error for text at the cursor that begins neither a pair nor a list."""
        rest = self._text[self._at : self._at + 60].partition("\n")[0]
        if re.match(r"\.\.|[…⋮]|<<[0-9]", rest):
            return bad_line(self._line, "a part of the list was left out here. Print all of it")
        why = f"expected a pile and its value, like [4,2,1] => 3, not {rest!r}"
        return bad_line(self._line, why)

    def _items(self, closer: str, depth: int) -> Iterator[ListedValue]:
        """The entries up to the bracket `closer`, or to the end of the text if that is empty."""
        first_line = self._line
        while self._take(_BETWEEN_ITEMS) and self._at < len(self._text):
            if closer and self._text.startswith(closer, self._at):
                self._at += len(closer)
                return
            line = self._line
            if not closer:
                self._take(_NAME_OF_A_RESULT)
            if self._by_id:
                pair = self._take(_PAIR_WITH_AN_ID)
            else:
                pair = self._take(_PAIR_IN_BRACKETS if closer else _PAIR_ON_A_LINE)
            if pair:
                with locating_errors(line):
                    pile = self._pile(pair)
                value = self._value_in_brackets(pair) if closer else self._value_on_line(pair)
                yield ListedValue(f"Line {line}", pile, value)
            # Reject a pile with no value here. Otherwise its bracket would open a list.
            elif _LONE_PILE.match(self._text, self._at) and not self._by_id:
                raise self._unexpected()
            elif depth < _DEEPEST and (opener := self._take(_OPENER)):
                yield from self._items(_CLOSERS[opener["bracket"]], depth + 1)
            else:
                raise self._unexpected()
        if closer:
            raise bad_line(first_line, f"the list that begins here does not end with {closer}")

    def _pile(self, pair: re.Match[str]) -> Written:
        """The pile or the id that the key of a matched pair names."""
        key = " ".join(pair["key"].split())
        bare = key.strip("\"'")
        if self._by_id:
            return notation.read(f"id:{bare}")
        self._has_only_numbers = self._has_only_numbers and bare.isdecimal()
        if not bare:
            return Written()
        # In f([2,1]) = 3, the name is that of the statistic. PARI's Vecsmall and R's integer are
        # part of the pile.
        if pair["arrow"] in ("=", ":=") and not key.startswith(("Vecsmall", "integer")):
            key = re.sub(r"^\w+(?=[\[(])", "", key)
        return notation.read(key)

    def _value_on_line(self, pair: re.Match[str]) -> RawValue:
        """The value of a pair outside brackets. Raises NotationError if it is several values.

        The value is the rest of the line. After an arrow, it ends early at another pair with an
        arrow. After a delimiter, it is read as a cell of a spreadsheet.
        """
        line = self._line
        end = self._line_ends[bisect_right(self._line_ends, self._at)] - 1
        if pair["arrow"] and (following := _NEXT_PAIR.search(self._text, self._at + 1, end)):
            end = following.start()
        text = self._text[self._at : end].strip()
        self._at = end
        if not text.startswith(('"', "'")):
            text = _COMMENT.sub("", text)
        delimiter = pair["delimiter"]
        text = text.rstrip(f" \t{delimiter or ',;'}")
        if delimiter and re.fullmatch(r'"(?:[^"]|"")*+"', text):  # quoted as in CSV
            return of_cell(text[1:-1].replace('""', '"'), delimiter)
        outside_brackets = re.sub(r"[\[({].*[\])}]", "", text)
        has_separator = delimiter or pair["arrow"]
        are_several_numbers = not has_separator and re.fullmatch(r"[-0-9.]+(\s+[-0-9.]+)+", text)
        if are_several_numbers or (delimiter and delimiter in outside_brackets):
            raise bad_line(
                line,
                f"{text!r:.60} is more than one value. A table needs a header, "
                "with the columns pile and value",
            )
        return of_cell(text, delimiter) if delimiter else self._raw_value(text, pair, line)

    def _value_in_brackets(self, pair: re.Match[str]) -> RawValue:
        """The value of a bracketed pair: the text up to a separator or closer at its depth."""
        line = self._line
        depth = 0
        kept = []
        for found in _TOKEN_OF_A_VALUE.finditer(self._text, self._at):
            self._at, token = found.start(), found[0]
            ends_line = token == "\n" and _NEXT_PAIR.match(self._text, self._at)
            if not depth and (ends_line or token in (",", ";", *_CLOSERS.values())):
                break
            if token in _CLOSERS:
                depth += 1
            elif token in (")", "]", "}"):
                depth -= 1
            if token != "\\\n" and not token.startswith("#"):  # GAP cuts long numbers with \
                kept.append(token)
        # As in ([2,1], 3, 4). After an arrow, a comma just leads to the next pair.
        if not pair["arrow"] and re.compile(r",\s*+[^\s\])}]").match(self._text, self._at):
            raise bad_line(line, "expected a pile and one value between these brackets, not more")
        text = re.sub(r"\s*\n\s*", " ", "".join(kept).strip())
        if self._is_json:
            with suppress(ValueError):  # a pair may lack its value
                return of_json(DECODER.decode(text))
        return self._raw_value(text, pair, line)

    def _raw_value(self, text: str, pair: re.Match[str], line: int) -> RawValue:
        """The value in `text`, unquoted. In a chain such as a => b => c, it is the last term."""
        if pair["arrow"] == "=>" and "=>" in text and not re.fullmatch(_STRING, text):
            text = text.rpartition("=>")[2].strip()
            if not self._has_reported_arrow_chain:
                self._has_reported_arrow_chain = True
                notices.warning(
                    "Line %d has several arrows. The value of the first pile is read from after "
                    "the last arrow, here and below.",
                    line,
                )
        if re.fullmatch(_STRING, text):
            return RawValue(_unquoted(text), Mark.QUOTED)
        return RawValue(text, Mark.DECIMAL_POINT)  # the likelier mark, if the text is a number


def _unquoted(string: str) -> str:
    """The text between quotation marks. Escapes are decoded only if all are common Python ones."""
    if "\\" in string and re.fullmatch(r"""(?:[^\\]|\\[\\'"nxu]|\\t(?![a-z]))*+""", string):
        with suppress(ValueError, SyntaxError):
            # JSON writes a rare character as two escapes \ud..., which Python would not join.
            return str(json.loads(string) if "\\ud" in string else ast.literal_eval(string))
    return string[1:-1]
