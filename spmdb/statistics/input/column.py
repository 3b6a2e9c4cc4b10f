"""Choosing the type of a column of values. An ambiguous value raises an error or gets a notice.

JSON and Python give the type of each value. In other sources, the whole column gets one type. A
value's `Mark` is what the source says of its type. A *decimal mark* is the "." or "," in a number.
"""

import math
import re
from collections.abc import Iterable
from typing import Literal

from spmdb.errors import StatisticError
from spmdb.reading.batches.ids import looks_rounded
from spmdb.statistics.input.entries import ListedValue, Mark, RawValue
from spmdb.statistics.input.numerals import Number, Readings, is_whole, readings

ValueType = Literal["integer", "float", "text"]

_MISSING = re.compile(
    r"""| n/?a | n\.a\. | <na> | [-+]?nan | np\.float64\(nan\) | null | none | nil | \\N
      | missing(\[.*\])? | indeterminate | undefined | \$failed
      | \#(n/a|nv|n/[bd]|[^\W\d][\w/]*[!?]) | \#{3,} | err:[0-9]+    # a spreadsheet's errors""",
    re.VERBOSE | re.IGNORECASE,
)
"""The ways in which programs and spreadsheets write a missing value, including an empty text."""
_MISSING_AMONG_NUMBERS = re.compile(r"[-–—?.]+|fail|nothing", re.IGNORECASE)
_PADDED = re.compile(r"[-+]?0[0-9]+")  # leading zeros, as in 007
_UNTYPED = (Mark.NONE, Mark.DECIMAL_POINT)
_TYPED = (Mark.NUMBER, Mark.TEXT, Mark.MISSING)
_SHORTENED_FROM = 10**11
"""From this size on, a spreadsheet saves an integer as it is shown: rounded, with an exponent."""
_EXACT_IN_A_FLOAT = 2**53


class TypedColumn:
    """A column of entries with the type chosen for it, which converts each value to that type.

    The type is `asked`, if that is given. Otherwise it is inferred from every entry, so that it
    does not depend on which levels are stored. `keeps_types` is true if each value keeps the type
    that its source gave it. `notices` are to be given once the values have proved storable.
    """

    def __init__(self, entries: Iterable[ListedValue], asked: ValueType | None) -> None:
        self._asked = asked
        self.notices: list[str] = []
        self._places: dict[RawValue, str] = {}
        for entry in entries:
            self._places.setdefault(entry.value, entry.place)
        self.keeps_types = not asked and all(each.mark in _TYPED for each in self._places)
        self._numbers: dict[RawValue, Number] = {}
        self._missing = {each for each in self._places if self._is_missing(each)}
        self.type: ValueType = "text" if asked == "text" else self._choose_type()
        if asked == "text":
            for blank in [each for each in self._places if each.mark in _UNTYPED and not each.text]:
                self._add_notice(blank, "is a blank cell, which is stored as the empty text.")

    def value(self, raw: RawValue) -> int | float | str:
        """`raw` converted to its type. Raises StatisticError, whose place the caller adds."""
        shown = _shown(raw)
        if raw in self._missing:
            advice = "Fill it in, or leave its pile out."
            if raw.mark in _UNTYPED:
                advice += " If it is meant as a text, add --type text."
            raise StatisticError(f"The value is missing ({shown}). {advice}")
        if self.type == "text" or (self.keeps_types and raw.mark is Mark.TEXT):
            if "\ufffd" in raw.text and raw.mark is not Mark.TEXT:
                raise StatisticError(
                    f"{shown} has a character that was lost in encoding. Save the file again, as "
                    "UTF-8."
                )
            return raw.text
        if raw not in self._numbers:
            raise StatisticError(f"{shown} is not a number. Correct it, or use --type text.")
        number = self._numbers[raw]
        in_int64 = -(2**63) <= number.value < 2**63
        # With `keeps_types`, an integer is not turned into a float, unless it is past 64 bits.
        if self.type == "float" and not (
            self.keeps_types and number.form == "integer" and in_int64
        ):
            return self._float(number, shown)
        if not is_whole(number):
            raise StatisticError(f"{shown} is not an integer. Correct it, or use --type float.")
        if not in_int64:
            raise StatisticError(
                f"{shown} is an integer past 64 bits. Keep its digits with --type text, "
                "or round it with --type float."
            )
        return int(number.value)

    def _float(self, number: Number, shown: str) -> float:
        """`number` as a float. Raises StatisticError if out of range, or rounded unasked."""
        rounded = float(number.value)
        if rounded != number.value and (math.isinf(rounded) or not rounded):
            raise StatisticError(f"{shown} is out of the range of a float. Use --type text.")
        if rounded != number.value and number.form == "integer" and not self._asked:
            raise StatisticError(
                f"{shown} would be rounded, since other values make this a column of floats. "
                "Allow that with --type float, or keep its digits with --type text."
            )
        return rounded

    def _is_missing(self, raw: RawValue) -> bool:
        if raw.mark in _UNTYPED and self._asked != "text":
            return bool(_MISSING.fullmatch(raw.text.strip()))
        return raw.mark is Mark.MISSING

    def _add_notice(self, raw: RawValue, what: str) -> None:
        self.notices.append(f"{self._places[raw]}: {_shown(raw)} {what}")

    def _error(self, raw: RawValue, why: str) -> StatisticError:
        return StatisticError(f"{self._places[raw]}: {_shown(raw)} {why}")

    def _choose_type(self) -> ValueType:
        """The type of the column. This also fills `_numbers`, and notes suspect values."""
        given = [each for each in self._places if each not in self._missing]
        if self.keeps_types:
            given = [each for each in given if each.mark is Mark.NUMBER]
        found = {each: readings(each.text) for each in given}
        if not self._asked and self._is_text(found):
            return "text"
        found = {each: meanings for each, meanings in found.items() if meanings}
        mark = self._decimal_mark(found)
        self._numbers = {each: means.get(mark) or means["."] for each, means in found.items()}
        chosen = self._asked or self._type_of_numbers()
        self._add_number_notices(chosen)
        return chosen

    def _is_text(self, found: dict[RawValue, Readings]) -> bool:
        """Whether some value makes this a column of texts. If so, a notice says which value.

        Placeholders such as `-` or `?` join `_missing` instead, if all other values are numbers.
        """
        words = [each for each in found if each.mark is Mark.QUOTED or not found[each]]
        placeholders = [
            each
            for each in words
            if each.mark in _UNTYPED and _MISSING_AMONG_NUMBERS.fullmatch(each.text.strip())
        ]
        if placeholders == words and len(words) < len(found):
            self._missing.update(placeholders)
            words = []
        fractions = [
            each for each, means in found.items() if "." in means and means["."].form == "fraction"
        ]
        stored = "so all the values are stored as texts, which do not compare as numbers."
        if words:
            self._add_notice(words[0], f"is a text, {stored} If you mean that, add --type text.")
        elif fractions:
            self._add_notice(fractions[0], f"is a fraction, {stored} For floats, add --type float.")
        elif padded := _digit_string(list(found)):
            self._add_notice(padded, f"begins with 0, {stored} For numbers, add --type integer.")
        else:
            return False
        return True

    def _decimal_mark(self, found: dict[RawValue, Readings]) -> str:
        """The decimal mark under which all values are numbers, or a guess if both marks fit.

        Raises StatisticError if values need different marks, or if no guess is safe.
        """
        witnesses: dict[str, RawValue] = {}
        for each, meanings in found.items():
            if len(meanings) == 1:
                witnesses.setdefault(next(iter(meanings)), each)
        if len(witnesses) == 2:
            raise self._error(
                witnesses[","],
                f"and {_shown(witnesses['.'])} ({self._places[witnesses['.']].lower()}) do not "
                "have the same decimal mark. Write them alike, or use --type text.",
            )
        if witnesses:
            return next(iter(witnesses))
        ambiguous = [each for each, meanings in found.items() if meanings["."] != meanings[","]]
        if all(each.mark is Mark.NUMBER for each in ambiguous):
            return "."
        return self._guess_decimal_mark(ambiguous, found)

    def _guess_decimal_mark(
        self, ambiguous: list[RawValue], found: dict[RawValue, Readings]
    ) -> str:
        """The decimal mark of `ambiguous` values like 1,800, when no other value settles it.

        Adds a notice of the guess. Raises StatisticError if no guess is safe.
        """
        first = ambiguous[0]
        meanings = found[first]
        # Of the two readings, such as 1.8 and 1800, the smaller takes the mark as a decimal mark.
        decimal, grouping = sorted(meanings, key=lambda mark: abs(float(meanings[mark].value)))
        if mixed := [each for each in ambiguous if decimal not in each.text]:
            raise self._error(
                first, f"and {_shown(mixed[0])} can each be read in two ways. Write them alike."
            )
        small, large = (f"{float(meanings[mark].value):g}" for mark in (decimal, grouping))
        expects_point = decimal == "." and first.mark is Mark.DECIMAL_POINT
        all_ambiguous = len(ambiguous) == len(found)
        if self._asked == "integer":
            are_whole = all(is_whole(found[each][decimal]) for each in ambiguous)
            chosen = decimal if expects_point and are_whole and all_ambiguous else grouping
        elif self._asked == "float":
            chosen = decimal
        elif expects_point and (all_ambiguous or not any(v.text.endswith("0") for v in ambiguous)):
            chosen = decimal  # no program writes 1.800 beside 7 and means 1.8
        else:
            raise self._error(
                first,
                f"could be {large} or {small}. Add --type integer for the first, "
                "or --type float for the second.",
            )
        taken, other = (small, large) if chosen == decimal else (large, small)
        self._add_notice(first, f"is read as {taken}, and not as {other}.")
        return chosen

    def _type_of_numbers(self) -> ValueType:
        """The type of a column of numbers: "integer" or "float".

        It is "integer" if all are written as integers, or if some are and the rest are untyped
        whole numbers like R's 1e+05.
        """
        others = {each: found for each, found in self._numbers.items() if found.form != "integer"}
        if not others:
            return "integer"
        if len(others) == len(self._numbers) or not all(
            each.mark is not Mark.NUMBER and found.form == "scientific" and is_whole(found)
            for each, found in others.items()
        ):
            return "float"
        for each, found in others.items():
            if abs(float(found.value)) >= _SHORTENED_FROM:
                raise self._error(
                    each,
                    "is among integers, and seems to have been rounded, as a spreadsheet does. "
                    "Save all its digits, or take it as it is with --type integer or --type float.",
                )
        return "integer"

    def _add_number_notices(self, chosen: ValueType) -> None:
        """Add one notice for each way in which a number may differ from what the user meant."""
        examples: dict[str, RawValue] = {}
        ends_in_zeros: dict[RawValue, bool] = {}
        for each, (value, form) in self._numbers.items():
            is_huge = value > _EXACT_IN_A_FLOAT or value < -_EXACT_IN_A_FLOAT
            if form == "percentage":
                examples.setdefault("is a percentage, and is divided by 100.", each)
            elif chosen == "integer" and (form == "scientific" or (form == "decimal" and is_huge)):
                examples.setdefault(
                    "is taken as an exact integer, but may have been rounded.", each
                )
            elif _PADDED.fullmatch(each.text) and not self._asked:
                examples.setdefault(
                    "is read as a number. To keep its zeros, add --type text.", each
                )
            # Integers of over 15 digits get a notice only if every one of them looks rounded.
            elif form == "integer" and each.mark in _UNTYPED and not -(10**15) < value < 10**15:
                ends_in_zeros[each] = looks_rounded(str(value).lstrip("-"))
        if ends_in_zeros and all(ends_in_zeros.values()):
            what = "ends in zeros. If a spreadsheet saved it, only 15 digits were kept."
            examples[what] = min(ends_in_zeros)
        for what, each in examples.items():
            self._add_notice(each, what)


def _shown(raw: RawValue) -> str:
    """A value as a message shows it: shortened, and quoted unless marked as a number or missing."""
    text = raw.text if len(raw.text) <= 40 else f"{raw.text[:37]}..."
    return text if raw.mark in (Mark.NUMBER, Mark.MISSING) else repr(text)


def _digit_string(raw_values: list[RawValue]) -> RawValue | None:
    """A value whose leading zeros are more than padding, as in the words 1, 01 and 001, or None."""
    padded = [each for each in raw_values if _PADDED.fullmatch(each.text)]
    texts = {each.text for each in raw_values}
    widths = {len(each.text.lstrip("+-")) for each in padded}
    if len(widths) > 1 or any((each.text.lstrip("0") or "0") in texts for each in padded):
        return padded[0]
    return None
