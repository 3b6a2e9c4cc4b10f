"""The options that say in which order a question about single elements is asked.

It is the whole model unless --where chooses a subset of a level, or --rule or an export a game.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import spmdb
from spmdb.api.diagrams import tested_one_by_one
from spmdb.cli import options as opt
from spmdb.cli.cases import Cases
from spmdb.cli.games import GameMaker, Rules
from spmdb.cli.output import print_rows
from spmdb.errors import NotInModelError, UsageError
from spmdb.model.games.rules import label_text
from spmdb.writing.rows import OutputRow

OrderQuestion = Callable[..., Iterable[OutputRow]]
"""A function of an order and then the elements of one case, which returns that case's rows.

The order is a `Diagram`, a `Game`, or the module `spmdb`, whose functions have the same names.
"""


@dataclass(frozen=True, kw_only=True)
class Within(Rules):
    """The options --where, --rule and --start of a question about single elements."""

    where: opt.Where = None

    def is_whole_model(self, cases: Cases) -> bool:
        return not (self.where or self.choose_a_game(cases))

    def answer(self, cases: Cases, columns: Sequence[str], question: OrderQuestion) -> None:
        """Print the rows of `question` for each case. In a game, the column pile is `state`."""
        if self.choose_a_game(cases):
            in_a_game = ["state" if name == "pile" else name for name in columns if name != "id"]
            with self.maker(cases, True, where=self.where, digits=cases.digits) as make:
                self._answer_in_games(cases, in_a_game, question, make)
        elif self.where:
            self._answer_in_subsets(cases, columns, question, self.where)
        else:
            cases.answer(columns, lambda _, *piles: question(spmdb, *piles))

    def _answer_in_subsets(
        self, cases: Cases, columns: Sequence[str], question: OrderQuestion, where: list[str]
    ) -> None:
        @cache
        def subset(database: spmdb.Database, level: int) -> spmdb.Diagram:
            return tested_one_by_one(database.lattice(level), where)

        def rows(database: spmdb.Database, *piles: spmdb.Pile) -> Iterable[OutputRow]:
            if any(pile.infinite for pile in piles):
                raise UsageError("A condition tests statistics, which only finite piles have.")
            return question(subset(database, piles[0].level), *piles)

        cases.answer(columns, rows, is_across_levels=False)

    def _answer_in_games(
        self, cases: Cases, columns: Sequence[str], question: OrderQuestion, make: GameMaker
    ) -> None:
        game_from = cache(make.game)

        def rows(*states: tuple[int, ...]) -> list[OutputRow]:
            is_guessed = self.start is None and self.rule is not None
            try:
                return list(question(game_from(sum(states[0]) if is_guessed else None), *states))
            except NotInModelError as error:
                if is_guessed:
                    error.args = (f"{error} For another start, give --start.",)
                raise

        texts = cases.texts("state")
        if cases.source is None:
            print_rows(cases.form, columns, rows(*map(make.state, texts)))
        else:
            from spmdb.api.batches import read_states

            found = read_states(cases.input_file, cases.arity, cases.column or (), make.model)
            cases.answer_each(found, columns, rows)


def labelled_rows(found: Iterable[tuple[Any, Any]]) -> Iterator[OutputRow]:
    """The rows of some (label, element) pairs. A label that is no integer is shown as its text."""
    for label, element in found:
        yield label if label is None or type(label) is int else label_text(label), element
