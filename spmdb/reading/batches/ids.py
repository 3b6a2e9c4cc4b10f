"""Parsing of a column of pile ids: integers that a spreadsheet or data frame may have rounded."""

import re
from collections.abc import Iterable

from spmdb.errors import NotationError
from spmdb.progress import notices
from spmdb.reading.parts import number

_KEPT_DIGITS = 15  # the significant digits that a spreadsheet keeps
_ID = re.compile(r"(?i:id: *)?([0-9]+)(\.0*)?")  # 26 or id:26 or 26.0
_SCIENTIFIC = re.compile(r"[0-9]+([.,][0-9]+)?[eE]\+?[0-9]+")
GROUPED = re.compile(r"[0-9]{1,3}([,.'\s][0-9]{3})+")  # a number with thousands separators
_ROUNDING = f"A spreadsheet keeps only {_KEPT_DIGITS} digits of a number"


def plain_id(cell: str) -> int | None:
    """The id in a cell, or None if it holds anything else, such as 1,000 or 1e3."""
    match = _ID.fullmatch(cell)
    return number(match[1]) if match and not GROUPED.fullmatch(cell) else None


def looks_rounded(digits: str) -> bool:
    """Whether only zeros follow the digits that a spreadsheet or a float would keep.

    A float keeps 17 digits, which shows only in a number that is much longer.
    """
    kept = 17 if len(digits) >= 22 else _KEPT_DIGITS
    return not digits[kept:].strip("0")


class IdReader:
    """A parser for one column of ids, which gives at most one notice about possible rounding.

    There is no notice if `sample`, the first cells, has a long id that is clearly not rounded.
    """

    def __init__(self, sample: Iterable[str]) -> None:
        long = (cell for cell in sample if cell.isdecimal() and len(cell) > _KEPT_DIGITS)
        self._is_rounding_checked = not all(map(looks_rounded, long))

    def read(self, line: int, cell: str) -> int:
        """The id in `cell`. Raises NotationError if it is no id, or is a rounded float."""
        node = plain_id(cell)
        is_long = node is not None and len(str(node)) > _KEPT_DIGITS
        if _SCIENTIFIC.fullmatch(cell) or (is_long and "." in cell):
            raise NotationError(
                f"The id {cell:.40} has been rounded. {_ROUNDING}, and a float barely more. Keep "
                "ids as text, or save the piles."
            )
        if node is None:
            hint = (
                "Write it without separators"
                if GROUPED.fullmatch(cell)
                else "That column must hold only ids"
            )
            raise NotationError(f"{cell!r:.40} is in a column of ids, but is not an id. {hint}.")
        if is_long and not self._is_rounding_checked:
            self._is_rounding_checked = True
            if looks_rounded(str(node)):
                notices.warning(
                    "Line %d: the id %d ends in zeros. %s, so this may be the id of another pile.",
                    *(line, node, _ROUNDING),
                )
        return node
