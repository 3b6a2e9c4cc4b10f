"""`Database`: queries that are answered from a SQLite file of piles, or else computed.

A pile is a partition, and level n is all the piles of n grains. A fall is an edge that moves a
grain within a level, and a link is the edge that adds a grain to the first column. In the tree, a
child is its parent plus one grain. P_i holds the piles that begin with at least i steps (drops of
exactly 1). A pile's tags say whether it is the root of an N_k or X_k subtree of the tree.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, cast

from spmdb import limits
from spmdb.api.diagrams import Diagram, interval_in, subtree_in
from spmdb.api.listing import checked_offset_and_limit, entries, selection_of
from spmdb.api.records import Info, LevelCount, Node, PathStep, Statistic, node_of
from spmdb.api.sampling import require_agreement
from spmdb.api.sources import Sources
from spmdb.api.unpickling import Call
from spmdb.errors import UsageError
from spmdb.files import PathLike
from spmdb.model.family import SPM, agreed_model
from spmdb.model.models import Model
from spmdb.model.piles import Columns
from spmdb.model.records import fingerprint
from spmdb.model.spm.tags import with_subtrees
from spmdb.objects.pile import Arrow, Entry, Pile, PileLike, Setting, unwrap
from spmdb.objects.streams import PileArrays, ShownList, SqlResult, Stream
from spmdb.progress import notices
from spmdb.sets.levels import TreeLevels, WholeLevels, level_range, selected
from spmdb.sets.pile_set import PileSet
from spmdb.sets.walked import StairsSet

if TYPE_CHECKING:
    from spmdb.sql.querier import Parameters
    from spmdb.sql.scope import Scope


class Database:
    """A database file, opened read-only. Above its top level, the same answers are computed.

    With no `path`, every answer is computed, in `model` or else in the model that each call names.
    A file has its own model. Raises FileError if the file cannot be opened. Threads may share a
    `Database`, and a forked process may go on using it: each gets its own connection.

    >>> with Database("spm.db") as db:
    ...     db.top_level, db.count(20), db.count(100)
    (20, 175, 4295757)
    """

    def __init__(self, path: PathLike | None = None, *, model: str | None = None) -> None:
        self._sources = Sources(path, model)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        if self.path:
            return f"Database({str(self.path)!r})"
        return f"Database(model={self.model!r})" if self._sources.model else "Database()"

    def close(self) -> None:
        """Close the file."""
        self._sources.close()

    @property
    def path(self) -> Path | None:
        """The path of the file, or None if there is no file."""
        return self._sources.path

    @property
    def model(self) -> str:
        """The name of its model: "spm", "ice:2", ..., or "dominance"."""
        return self._model(None).name

    @property
    def _agreed_model(self) -> str | None:
        """The name of its model, or None if each pile may bring its own."""
        return self.model if self._sources.model else None

    def _model(self, named: str | None) -> Model:
        """The model for a call whose `model` is `named`. Raises UsageError on a conflict."""
        return agreed_model(self._sources.model, named, self.path or "This Database")

    def _pile(self, pile: PileLike, named: str | None) -> tuple[Columns, Setting]:
        """The columns and `Setting` of a pile, which must agree with this database's model."""
        model = self._agreed_model if named is None else self._model(named).name
        (s,), setting = unwrap(pile, model=model)
        return s, setting

    @property
    def top_level(self) -> int | None:
        """The highest stored level, or None if there is none."""
        levels = self._sources.levels()
        return levels[-1].level if levels else None

    def node(self, pile: PileLike, *, model: str | None = None) -> Node:
        """A pile's row of `nodes`, with its tags.

        >>> found = db.node("4,2,1")
        >>> found.id, found.falls, found.n_tag
        (26, 4, 1)
        """
        s, setting = self._pile(pile, model)
        return node_of(self._sources.at(setting.model, sum(s)).node(s), setting)

    def successors(
        self, pile: PileLike, *, links: bool = False, model: str | None = None
    ) -> list[Arrow]:
        """The falls out of a pile, by label. Dual: `predecessors`.

        `links` adds the edge to the next level. In SPM(∞) that edge is a fall, and always listed.

        >>> db.successors("6,3,1")
        [Arrow(label=1, pile=Pile([5, 4, 1])), Arrow(label=2, pile=Pile([6, 2, 2]))]
        """
        s, setting = self._pile(pile, model)
        links = links or setting.infinite
        # A link is stored with the level that it enters.
        source = self._sources.at(setting.model, sum(s) + 1 if links else sum(s))
        return ShownList(map(setting.arrow, source.successors(s, links)))

    def predecessors(
        self, pile: PileLike, *, links: bool = False, model: str | None = None
    ) -> list[Arrow]:
        """The falls into a pile, by label, and with `links` the link too. Dual: `successors`.

        >>> db.predecessors("3,2,1,1")
        [Arrow(label=3, pile=Pile([3, 2, 2]))]
        """
        s, setting = self._pile(pile, model)
        found = self._sources.at(setting.model, sum(s)).predecessors(s, links or setting.infinite)
        return ShownList(map(setting.arrow, found))

    def children(self, pile: PileLike, *, model: str | None = None) -> list[Arrow]:
        """The tree edges out of a pile, by label. Inverse: `parent`.

        >>> [str(child.pile) for child in db.children("2,1")]
        ['[3,1]', '[2,2]', '[2,1,1]']
        """
        s, setting = self._pile(pile, model)
        return ShownList(
            map(setting.arrow, self._sources.at(setting.model, sum(s) + 1).children(s))
        )

    def parent(self, pile: PileLike, *, model: str | None = None) -> Arrow | None:
        """The tree edge into a pile, or None for the root. Inverse: `children`.

        >>> db.parent("2,2")
        Arrow(label=2, pile=Pile([2, 1]))
        """
        s, setting = self._pile(pile, model)
        found = self._sources.at(setting.model, sum(s)).parent(s)
        return setting.arrow(found) if found else None

    def tree_path(self, pile: PileLike, *, model: str | None = None) -> Iterator[PathStep]:
        """The tree edges from the root down to a pile, with the N_i subtrees that they enter.

        >>> [step.label for step in db.tree_path("2,2")]
        [1, 2, 1, 2]
        """
        s, setting = self._pile(pile, model)
        path = self._sources.at(setting.model, sum(s)).path(s)
        steps = (
            with_subtrees(path) if setting.model.has_tags else ((step, None, None) for step in path)
        )
        return Stream(
            PathStep(*setting.arrow(found), enters, inside) for found, enters, inside in steps
        )

    def piles(
        self,
        level: int,
        *,
        stairs: int | None = None,
        height: int | None = None,
        width: int | None = None,
        falls: int | None = None,
        tag: str | None = None,
        offset: int = 0,
        limit: int | None = None,
        model: str | None = None,
    ) -> Stream[Entry]:
        """The piles of a level in id order, as a stream.

        `stairs=i` keeps P_i, the piles with at least i leading steps. The other filters are
        exact, and a tag is written "N3" or "X2". `offset` and `limit` count matching piles.

        >>> [str(entry.pile) for entry in db.piles(10, stairs=1, limit=2)]
        ['[5,4,1]', '[4,3,3]']
        """
        chosen = self._model(model)
        wanted = selection_of(chosen, tag, stairs=stairs, height=height, width=width, falls=falls)
        whole = self.lattice(limits.RANKED_LEVEL.check(level), model=model)._piles
        return entries(selected(whole, wanted), *checked_offset_and_limit(offset, limit))

    def level_arrays(self, level: int, *, model: str | None = None) -> Iterator[PileArrays]:
        """A level in pieces of NumPy arrays, for work on all its piles in bounded memory.

        >>> sum(int((piece.heights % 2).sum()) for piece in db.level_arrays(30))
        2862
        """
        from spmdb.arrays.rows import split_range

        chosen, level = self._model(model), limits.RANKED_LEVEL.check(level)
        chosen.ids.require_64_bits(level)
        ids = split_range(chosen.ids.of_level(level))
        return Stream(PileArrays(self._sources.piece(chosen, level, some)) for some in ids)

    def count(
        self, level: int, *, stairs: int = 0, method: str | None = None, model: str | None = None
    ) -> int:
        """The number of piles in a level, or with `stairs=i`, in its P_i. See `counts`.

        >>> db.count(40), db.count(10, stairs=1)
        (4672, 3)
        """
        return self.counts(level, stairs=stairs, method=method, model=model)[level]

    def counts(
        self, to: int, *, stairs: int = 0, method: str | None = None, model: str | None = None
    ) -> list[int]:
        """The `count` of each level 0..to.

        `method` names a counting formula, which is then used even for the stored levels.

        >>> db.counts(8, method="tree")
        [1, 1, 2, 2, 4, 5, 6, 9, 13]
        """
        to = limits.natural(to, "level")
        stairs = limits.natural(stairs, "number of stairs")
        chosen = self._model(model)
        formulas = chosen.counts
        if method in SPM.counts.methods:
            chosen.require_spm(f"the method {method}")
        if stairs:
            if method not in (None, "stairs"):
                raise UsageError("Only the method `stairs` counts piles by their stairs.")
            return formulas.with_stairs(to, stairs)
        if method is not None:
            if method not in formulas.methods:
                choices = ", ".join(formulas.methods)
                raise UsageError(f"There is no method {method!r}. Choose from {choices}.")
            return formulas.methods[method](to)
        stored = [level.node_count for level in self._sources.levels()[: to + 1]]
        return stored if len(stored) > to else stored + formulas.sizes(to)[len(stored) :]

    def census(
        self, to: int | None = None, *, method: str | None = None, model: str | None = None
    ) -> list[LevelCount]:
        """The numbers of piles and of falls in each level 0..to, with running totals.

        By default, `to` is the highest stored level. `method` is as for `counts`.

        >>> db.census(40)[-1]
        LevelCount(level=40, nodes=4672, falls=13952, total_nodes=32402, total_falls=88660)
        """
        if to is None:
            if not (levels := self._sources.stored.levels()):
                return []
            to = levels[-1].level
        nodes = self.counts(to, method=method, model=model)
        falls = [level.edge_count for level in self._sources.levels()[: to + 1]]
        if len(falls) <= to:
            falls += self._model(model).counts.edges(to)[len(falls) :]
        totals = zip(accumulate(nodes), accumulate(falls), strict=True)
        return [
            LevelCount(
                level=n, nodes=nodes[n], falls=falls[n], total_nodes=piles, total_falls=edges
            )
            for n, (piles, edges) in enumerate(totals)
        ]

    def check_counts(self, to: int) -> None:
        """Raise CheckError unless all counting methods and the file agree on levels 0..to.

        >>> db.check_counts(100)
        """
        to = limits.natural(to, "level")
        levels = self._sources.levels()[: to + 1]
        require_agreement(self._model(None), to, [level.node_count for level in levels], self.path)
        if levels:
            sizes = self._sources.stored.level_sizes(len(levels) - 1)
            require_agreement(self._model(None), len(levels) - 1, sizes, self.path)

    def distribution(
        self, level: int, by: str | Sequence[str], *, model: str | None = None
    ) -> dict[Any, int]:
        """How many piles of a level have each value of a statistic, or each tuple of several.

        `by` names columns of `nodes`, built-in statistics, or statistics that the file holds.

        >>> db.distribution(7, "width")
        {1: 1, 2: 3, 3: 4, 4: 1}
        >>> db.distribution(3, ["height", "width"])
        {(2, 2): 1, (3, 1): 1}
        """
        return self.lattice(level, model=model).distribution(by)

    def statistics(self) -> list[Statistic]:
        """The statistics that the file holds. See `add_statistic`.

        >>> db.statistics()
        []
        """
        from spmdb.store.stat_tables.recorded import read_records

        return [
            Statistic(
                name=r.name,
                description=r.description,
                origin=r.origin,
                levels=list(r.digests),
                source=r.source,
            )
            for r in read_records(self._sources.stored.connection).values()
        ]

    def statistic(
        self, name: str, pile: PileLike, *, model: str | None = None
    ) -> int | float | str:
        """The value of a statistic for one pile. Raises StatisticError if its level lacks it.

        >>> db.statistic("below", "4,2,1"), db.statistic("durfee", "100,50,3")
        (4, 3)
        """
        s, setting = self._pile(pile, model)
        if setting.infinite:
            raise UsageError("Only finite piles have statistics.")
        return cast(int | float | str, self._sources.statistics(setting.model).value(name, s))

    def lattice(
        self, level: int = 0, to: int | None = None, *, stairs: int = 0, model: str | None = None
    ) -> Diagram:
        """The `Diagram` of one level, or of the levels from `level` to `to` with their links.

        `stairs=i` keeps P_i of one level of SPM.

        >>> len(db.lattice(11)), len(db.lattice(to=7))
        (25, 30)
        """
        chosen, levels = self._model(model), level_range(level, level if to is None else to)
        piles: PileSet = WholeLevels(chosen, levels, self._sources)
        if stairs := limits.natural(stairs, "number of stairs"):
            if len(levels) > 1:
                raise UsageError("--stairs selects piles of a single level. Give it with --level.")
            piles = StairsSet(chosen, levels[0], stairs)
        call: Call = "lattice", (levels[0], levels[-1]), {"stairs": stairs}
        return Diagram(piles, self._sources, [call])

    def tree(self, depth: int, *, model: str | None = None) -> Diagram:
        """The `Diagram` of the tree down to `depth`. For another root, see `subtree`.

        >>> len(db.tree(8))
        43
        """
        piles = TreeLevels(self._model(model), depth, self._sources)
        return Diagram(piles, self._sources, [("tree", (piles.levels[-1],), {})])

    def interval(self, a: PileLike, b: PileLike) -> Diagram:
        """The same as `spmdb.interval`, but in this model and with this file's statistics.

        >>> db.interval("6,3,1", "5,3,2").size
        4
        """
        return interval_in(self._sources, a, b, self._agreed_model)

    def subtree(self, root: PileLike, depth: int) -> Diagram:
        """The same as `spmdb.subtree`, but in this model and with this file's statistics.

        >>> db.subtree("1", 2).size
        5
        """
        return subtree_in(self._sources, root, depth, self._agreed_model)

    def info(self, to: int | None = None) -> Info:
        """Totals and the fingerprint of the stored levels, or of levels 0..to.

        >>> db.info().nodes, db.info(to=10).nodes
        (909, 77)
        """
        from spmdb.store.levels import levels_up_to
        from spmdb.store.opening import format_version

        tables = self._sources.stored
        levels = tables.levels() if to is None else levels_up_to(tables.connection, to)
        nodes = [level.node_count for level in levels]
        return Info(
            path=tables.file,
            top_level=levels[-1].level if levels else None,
            nodes=sum(nodes),
            falls=sum(level.edge_count for level in levels),
            links=sum(nodes[:-1]),
            tree_edges=sum(nodes[1:]),
            size_bytes=tables.size_bytes(),
            format_version=format_version(tables.connection),
            written_by=tables.written_by(),
            fingerprint=fingerprint(tables.model, [level.digest for level in levels]),
            model=self.model,
        )

    def sql(self, statement: str, parameters: "Parameters" = ()) -> SqlResult:
        """The result of one read-only statement. Raises QueryError if it is wrong or would write.

        The statement may call spm_compare, spm_reaches, spm_inf, spm_sup and the like on pile text.
        A `Pile` among the parameters is bound as its text. SQL sees only the stored levels, so a
        level or pile above them, or a pile in another notation than [4,2,1], gets a notice in the
        log.

        >>> list(db.sql("SELECT spm_inf(pile, ?) FROM nodes WHERE id = 26", [Pile([7])]))
        [('[4,2,1]',)]
        """
        from spmdb.sql.statements import adding_advice_on_statistics

        if not isinstance(parameters, Mapping):
            parameters = list(parameters)  # an iterator could be read only once
        for value in parameters.values() if isinstance(parameters, Mapping) else parameters:
            if isinstance(value, Pile):
                self._pile(value, None)  # raises an error for a pile of another model
        for notice in self.sql_notices(statement, parameters):
            notices.warning("%s", notice)
        scope = self._scope()
        with adding_advice_on_statistics(scope.finder):
            return SqlResult(*scope.querier().run(statement, parameters))

    def _scope(self) -> "Scope":
        return self._sources.scope(self._sources.stored.model)

    def create_function(
        self, name: str, function: Callable[..., object], *, piles: bool = False
    ) -> None:
        """Let `sql` and conditions call your function, from every thread. The file is not changed.

        The function gets SQL's values, or with `piles`, a `Pile` for each text. It may return a
        `Pile`.

        >>> db.create_function("cliffs", lambda pile: len(pile.cliffs), piles=True)
        >>> list(db.sql("SELECT cliffs(pile) FROM nodes WHERE id = 26"))
        [(1,)]
        """
        from spmdb.sql.functions import users_function

        if not re.fullmatch(r"(?!spm_)[a-z_]\w{0,99}", str(name), re.IGNORECASE | re.ASCII):
            raise UsageError(
                "A function's name must be letters, digits and _, and not begin with spm_: "
                f"{name!r:.40}"
            )
        model = (self._sources.model or self._sources.stored.model) if piles else None
        call = users_function(function, model)
        # To SQLite, an arity of -1 means any number of arguments.
        self._sources.functions = {**self._sources.functions, name.lower(): (-1, call)}

    def sql_notices(self, statement: str, parameters: "Parameters" = ()) -> list[str]:
        """The notices (warnings) that `sql` would log for a statement, without running it.

        >>> db.sql_notices("SELECT id FROM nodes WHERE pile = ?", ["4,2,1"])
        ["No row has '4,2,1', as piles are stored in one notation. Write '[4,2,1]'."]
        """
        from spmdb.sql.statements import notices_about

        return notices_about(self._scope(), statement, parameters)


def sources_of(database: Database) -> Sources:
    """A database's connections, for the web site to restrict. A method would be public API."""
    return database._sources
