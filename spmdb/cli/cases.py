"""Running a command on the piles of the command line, or on every case of the file of --input.

A *case* is the pile, or the piles, of one question. A pile's *level* is its number of grains.
"""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, BinaryIO, ClassVar

from typer import Argument, Option

import spmdb
from spmdb.cli.options import DatabaseOptions, Format
from spmdb.cli.output import print_rows, say
from spmdb.errors import UsageError
from spmdb.model.family import SPM, model_named
from spmdb.objects.pile import Setting
from spmdb.progress import steps
from spmdb.reading import notation
from spmdb.reading.batches.lines import locating_errors
from spmdb.reading.parts import Written
from spmdb.wording import ACROSS_LEVELS
from spmdb.writing.rows import OutputRow

Question = Callable[..., Iterable[OutputRow]]
"""A function of the database and then the piles of one case, which returns that case's rows."""


def _is_bare_number(text: str) -> bool:
    return text.isdecimal() and text != "0"


def mention_one_column(text: str | None, advice: str) -> None:
    """Give a notice, ending in `advice`, if `text` is a bare number and so a pile of one column.

    Other commands read a bare number as a level.
    """
    if text and _is_bare_number(text):
        say(f"{text} is read as the pile [{text}], which is one column. {advice}")


def notice_about_levels(piles: "Sequence[spmdb.Pile]") -> str | None:
    """A notice if piles of a model other than SPM differ in level, usually by mistake; or None."""
    if len(piles) < 2 or piles[0].model == SPM.name or any(pile.infinite for pile in piles):
        return None
    *others, last = dict.fromkeys(pile.level for pile in piles)
    if not others:
        return None
    return f"The piles have {', '.join(map(str, others))} and {last} grains. {ACROSS_LEVELS}"


@dataclass(frozen=True, kw_only=True)
class Cases(DatabaseOptions):
    """The options of every command that takes piles as its arguments.

    A subclass sets `arity`, the number of piles in a case, and `or_more` if the command line may
    give more. `source` is the file of --input, and `form` is the output format.
    """

    arity: ClassVar[int]
    or_more: ClassVar[bool] = False

    piles: list[str] | None = None
    source: Annotated[
        str | None,
        Option(
            "--input",
            metavar="FILE",
            help="Answer for each pile or pair in FILE; - is standard input.",
        ),
    ] = None
    column: Annotated[
        list[str] | None,
        Option(
            "--column",
            metavar="NAME",
            help="The column of --input to read. For pairs, give it twice.",
        ),
    ] = None
    digits: Annotated[bool, Option("--digits", help="Read each digit as a part: 421 as 4,2,1.")] = (
        False
    )
    form: Format = None

    @property
    def input_file(self) -> str | BinaryIO:
        """The path that --input names, or standard input."""
        return sys.stdin.buffer if self.source == "-" else str(self.source)

    def answer(
        self, columns: Sequence[str], question: Question, is_across_levels: bool = True
    ) -> None:
        """Print the rows of `question`, under `columns`, for the piles or each case of --input.

        With `is_across_levels`, piles of different levels may get a notice.
        """
        with self.open() as database:
            given = self.given(database.model)
            if self.source is None:
                if is_across_levels and (notice := notice_about_levels(given)):
                    say(notice)
                print_rows(self.form, columns, question(database, *given))
            else:
                cases = self._piles_in_input(database.model, is_across_levels)
                self.answer_each(cases, columns, partial(question, database))

    def answer_each(
        self,
        cases: Iterable[tuple[int, Sequence[Any]]],
        columns: Sequence[str],
        question: Callable[..., Iterable[OutputRow]],
    ) -> None:
        """Print the rows of `question` for each case of --input, led by its line and elements."""

        def rows() -> Iterator[OutputRow]:
            for line, case in steps("Answering for the input", cases):
                with locating_errors(line):
                    for row in question(*case):
                        yield line, *case, *row

        leading = ["line", "input"] if self.arity == 1 else ["line", "a", "b"]
        print_rows(self.form, [*leading, *columns], rows())

    def texts(self, noun: str) -> list[str]:
        """The arguments, each a `noun`: "pile" or "state". There are none with --input.

        Raises UsageError if their number is wrong, or if the options conflict.
        """
        texts, arity = self.piles or [], self.arity
        if self.source is not None:
            if texts:
                raise UsageError(f"Give {noun}s or --input, but not both.")
        elif self.column:
            raise UsageError("--column goes with --input.")
        elif len(texts) < arity or (len(texts) > arity and not self.or_more):
            wanted = f"one {noun}" if arity == 1 else f"two {noun}s"
            if self.or_more:
                wanted += " or more"
            hint = (
                f"Write a {noun} without spaces, like 4,2,1."
                if len(texts) > arity
                else "Or use --input."
            )
            raise UsageError(f"Give {wanted}, not {len(texts)}. {hint}")
        return texts

    def given(self, model: str) -> "list[spmdb.Pile]":
        """The piles on the command line, as piles of `model`. See `texts`."""
        texts = self.texts("pile")
        if len(texts) > 1 and not self.digits and all(map(_is_bare_number, texts)):
            shown = ", ".join(f"[{text}]" for text in texts)
            say(
                f"These are read as {len(texts)} piles of one column each: {shown}. "
                f"One pile is written without spaces: {','.join(texts)}"
            )
        chosen = model_named(model)
        return [
            Setting(chosen, each.infinite).pile(notation.columns_of(each, chosen))
            for each in map(self.read, texts)
        ]

    def read(self, text: str) -> Written:
        """The pile or the id that one argument denotes."""
        return notation.read(text, self.digits)

    def _piles_in_input(
        self, model: str, is_across_levels: bool
    ) -> "Iterator[tuple[int, tuple[spmdb.Pile, ...]]]":
        """The line and the piles of each case of --input. See `answer` for `is_across_levels`."""
        cases = spmdb.read_piles(
            self.input_file,
            pairs=self.arity == 2,
            columns=self.column or (),
            digits=self.digits,
            model=model,
        )
        owes_notice = is_across_levels
        for line, case in cases:
            if owes_notice and (notice := notice_about_levels(case)):
                owes_notice = False
                say(f"Line {line}: {notice} Later lines get no such notice.")
            yield line, case


@dataclass(frozen=True, kw_only=True)
class OnePile(Cases):
    """The options of a command on one pile."""

    arity = 1
    piles: Annotated[list[str] | None, Argument(metavar="PILE", help="A pile, such as 4,2,1.")] = (
        None
    )


@dataclass(frozen=True, kw_only=True)
class TwoPiles(Cases):
    """The options of a command on two piles."""

    arity = 2
    piles: Annotated[
        list[str] | None, Argument(metavar="A B", help="Two piles, such as 6,1 4,3.")
    ] = None


@dataclass(frozen=True, kw_only=True)
class ManyPiles(Cases):
    """The options of a command on two piles or more. A case of --input is always a pair."""

    arity, or_more = 2, True
    piles: Annotated[list[str] | None, Argument(metavar="A B...", help="Two piles or more.")] = None
