"""Checking a Parquet data set: its manifest, its files, and every row.

A shard is a range of pile ids within one level. Its receipt is its line of the manifest, with its
row counts and its digest, which is the SHA-256 of its rows.
"""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import groupby, islice
from typing import Any

from spmdb.arrays.differences import first_difference
from spmdb.arrays.level_totals import wrong_count
from spmdb.arrays.ranges import rows_of_range
from spmdb.arrays.rows import PIECE, Digest, RowBlock, split_range
from spmdb.files import PathLike
from spmdb.model.family import agreed_model, model_named
from spmdb.model.records import fingerprint
from spmdb.progress import Progress
from spmdb.shards.dataset import DataSet, receipt
from spmdb.shards.parquet import SCHEMAS, ParquetReader
from spmdb.shards.plan import Shard
from spmdb.verdicts import Fault, Verification


def verify_shards(
    location: PathLike, quick: bool, named: str | None, progress: Progress
) -> Verification:
    """A summary of what was verified in a data set. Raises VerificationError at the first fault.

    With `quick`, only counts and digests are checked. `named` is the expected model, if any.
    """
    data_set = DataSet(location)
    with data_set.errors("read"):
        if not (plan := data_set.read_plan()):
            raise _error(data_set, Fault("it has no manifest"))
        model = agreed_model(plan.model, named, data_set.name)
        receipts = islice(data_set.manifest_lines(), 1, None)  # the first line is the plan
        done, total = 0, plan.estimate().nodes
        digests = []
        for level, shards in groupby(plan.shards(), key=lambda shard: shard.level):
            of_level = Digest()
            for shard in shards:
                if not (recorded := next(receipts, None)):
                    raise _error(data_set, Fault("the run that wrote it did not finish"))
                of_shard = Digest()
                for rows in _checked_rows(data_set, shard, quick):
                    of_shard.add(rows)
                    of_level.add(rows)
                    done += len(rows.nodes)
                    progress(f"Level {level}", done, total)
                if recorded != receipt(shard, of_shard.rows, of_shard.hexdigest()):
                    problem = f"{shard.file} does not match its line of the manifest"
                    raise _error(data_set, Fault(problem, level=level))
            if miscount := wrong_count(model, level, of_level.rows):
                raise _error(data_set, miscount)
            digests.append(of_level.hexdigest())
        if next(receipts, None):
            raise _error(data_set, Fault("the manifest has an extra line"))
        if stray := data_set.unplanned_file(plan):
            raise _error(data_set, Fault(f"the file {stray} is not in the manifest"))
    # A fingerprint combines the digests of the levels from 0 up, so it needs all of them.
    cited = None if plan.first_level else fingerprint(model, digests)
    return Verification(
        levels=plan.levels, nodes=total, fingerprint=cited, quick=quick, model=model.name
    )


def _error(data_set: DataSet, fault: Fault) -> Exception:
    advice = "Delete any file named here, and run the same `spmdb shards` command again."
    return fault.error(data_set.name, advice)


def _checked_rows(data_set: DataSet, shard: Shard, quick: bool) -> Iterator[RowBlock]:
    """The rows of a shard's files, in blocks. Unless `quick`, they must equal the computed rows."""
    with ExitStack() as stack:
        readers: dict[str, ParquetReader] = {}

        def take(counts: dict[str, int]) -> RowBlock:
            """The next `counts[table]` rows of each table's file."""
            fields: dict[str, Any] = {}
            for table, count in counts.items():
                try:
                    if table not in readers:
                        file = data_set.reading(data_set.path(table, shard.file))
                        readers[table] = ParquetReader(stack.enter_context(file), table)
                    fields |= readers[table].take(count)
                except (OSError, ValueError, NotImplementedError) as error:
                    is_missing = isinstance(error, FileNotFoundError)
                    state = "is missing" if is_missing else f"cannot be read ({error})"
                    problem = f"{shard.file} {state}"
                    raise _error(data_set, Fault(problem, table, shard.level)) from error
            return RowBlock(**fields)

        if quick:
            while (rows := take(dict.fromkeys(SCHEMAS, PIECE))).count:
                yield rows
            return
        for ids in split_range(shard.ids):
            expected = rows_of_range(model_named(shard.model), shard.level, ids)
            spare = 1 if ids.stop == shard.ids.stop else 0  # to see a row past the end
            found = take({table: len(expected.table(table)) + spare for table in SCHEMAS})
            if fault := first_difference(found, expected, shard.level):
                raise _error(data_set, fault._replace(problem=f"in {shard.file}, {fault.problem}"))
            yield found
