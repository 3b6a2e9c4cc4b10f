"""Answering the piles on the command line, or every case of --input."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import spmdb
from spmdb.cli.options import FormatName, open_database
from spmdb.cli.output import print_rows
from spmdb.errors import UsageError
from spmdb.formats.rows import Row

Question = Callable[..., Iterable[Row]]
"""Takes the database and then the piles of one case, and gives that case's rows."""


class Cases(NamedTuple):
    """The options of a command on one pile, or on a pair."""

    piles: list[str] | None
    source: str | None
    column: list[str] | None
    db: str | None
    form: FormatName | None

    def answer(
        self, columns: Sequence[str], question: Question, arity: int = 1, or_more: bool = False
    ) -> None:
        given = self.given(arity, or_more)
        with open_database(self.db) as database:
            if self.source is None:
                print_rows(self.form, columns, question(database, *given))
            else:
                names = ["line", "input"] if arity == 1 else ["line", "a", "b"]
                rows = self._batch(self.source, database, question, arity)
                print_rows(self.form, [*names, *columns], rows)

    def given(self, arity: int = 1, or_more: bool = False) -> "list[spmdb.Pile]":
        """The piles on the command line. There are none with --input."""
        texts = self.piles or []
        if self.source is not None:
            if texts:
                raise UsageError("Give piles or --input, but not both.")
        elif self.column:
            raise UsageError("--column goes with --input.")
        elif len(texts) < arity or (len(texts) > arity and not or_more):
            wanted = "one pile" if arity == 1 else f"two piles{' or more' * or_more}"
            hint = (
                "Write a pile without spaces, like 4,2,1."
                if len(texts) > arity
                else "Or use --input."
            )
            raise UsageError(f"Give {wanted}, not {len(texts)}. {hint}")
        return [spmdb.Pile(text) for text in texts]

    def _batch(
        self, source: str, database: "spmdb.Database", question: Question, arity: int
    ) -> Iterator[Row]:
        from spmdb.api.batches import at_line

        file = sys.stdin.buffer if source == "-" else source
        for line, case in spmdb.read_piles(file, pairs=arity == 2, columns=self.column or ()):
            with at_line(line):
                for row in question(database, *case):
                    yield line, *case, *row
