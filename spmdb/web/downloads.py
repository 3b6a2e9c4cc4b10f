"""CSV downloads, which are whole or else fail visibly: of a table, a query, or a level's piles.

Datasette's own CSV stops at one page. Its streaming runs the query anew for each page, and on an
error ends as if the file were complete. Here the rows come from one cursor, on one thread.
"""

import asyncio
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple, TextIO, cast
from urllib.parse import parse_qsl, quote

from datasette.views.base import DatasetteError

from spmdb import limits
from spmdb.api.diagrams import pile_set_of
from spmdb.api.listing import entries
from spmdb.errors import LimitError, SpmError
from spmdb.files import command_on
from spmdb.objects.streams import plain_rows
from spmdb.progress import notices
from spmdb.web.binding import quoted_name
from spmdb.web.supervision import kept_notices, run_quietly, time_limit, within
from spmdb.writing.rows import OutputRow, write_rows

_PAGE = 1000  # the rows that must be found within one time limit
_CHOOSING = ("_where", "_search", "_through", "_sort", "_col", "_nocol", "_label", "_filter_")
"""The starts of Datasette's special arguments that choose a table's rows or columns."""


class CsvFile(NamedTuple):
    """A CSV file to be sent."""

    name: str
    open: Callable[[], tuple[Sequence[str], Iterable[OutputRow]]]
    """Returns the names of the columns and the rows, which only the calling thread may read."""


def _too_long(command: str) -> LimitError:
    return LimitError(
        f"That is more than {limits.VISITORS_ROWS:,} rows, the limit for a download. "
        f"The command line has no limit: run {command}."
    )


def _of_statement(datasette: Any, name: str, sql: str, parameters: Any) -> CsvFile:
    def open_rows() -> tuple[Sequence[str], Iterable[OutputRow]]:
        result = datasette.spmdb.sql(sql, parameters)
        return result.columns, plain_rows(result)

    return CsvFile(name, open_rows)


async def of_query(datasette: Any, name: str, sql: str, fields: dict[str, str]) -> CsvFile:
    """The rows of a visitor's SQL or of a recipe. Raises LimitError if they are too many."""
    download = _of_statement(datasette, name, *await datasette.get_database().typed(sql, fields))

    def is_too_long() -> bool:
        return any(islice(download.open()[1], limits.VISITORS_ROWS, None))

    if await run_quietly(datasette, is_too_long):
        raise _too_long(command_on(datasette.spmdb.path, 'sql "SELECT ..." --format csv'))
    return download


async def of_table(datasette: Any, name: str, request: Any) -> CsvFile:
    """All the rows that the page of a table or view chooses, or the one row of a row's page."""
    arguments = [
        (key, value)
        for key, value in parse_qsl(request.query_string, keep_blank_values=True)
        if not key.startswith("_") or "__" in key or key.startswith(_CHOOSING)
    ]
    arguments += [(key, "1") for key in ("_size", "_nocount", "_nofacet", "_json_infinity")]
    address = f"{request.path.removesuffix('.csv')}.json"
    response = await datasette.client.get(address, params=arguments, follow_redirects=True)
    page = response.json()
    if response.is_error:
        raise DatasetteError(page["error"], title=page.get("title"), status=response.status_code)
    if "query" not in page:
        return CsvFile(name, lambda: (page["columns"], page["rows"]))
    every_row = page["query"]["sql"].rpartition(" limit ")[0]
    sql, parameters = await datasette.get_database().typed(every_row, page["query"]["params"])
    if page["expanded_columns"]:
        sql = f"SELECT {', '.join(_with_labels(page))} FROM ({sql}) AS chosen"
    return _of_statement(datasette, name, sql, parameters)


def _with_labels(page: dict[str, Any]) -> Iterator[str]:
    """SQL for each column of a table's JSON `page`, and for the label of each that is expanded."""
    references = {key["column"]: (key, label) for key, label in page["expandable_columns"]}
    for name in page["columns"]:
        yield (column := f"chosen.{quoted_name(name)}")
        if name in page["expanded_columns"]:
            key, label = references[name]
            other_column = quoted_name(key["other_column"] or "rowid")
            lookup = f"FROM {quoted_name(key['other_table'])} WHERE {other_column} = {column}"
            value = f"(SELECT {quoted_name(label)} {lookup})" if label else column
            yield f"{value} AS {quoted_name(f'{name}_label')}"


async def of_level(datasette: Any, level: int, where: str) -> CsvFile:
    """The piles of a level that meet a condition, if any. Raises LimitError if too many do."""

    def chosen() -> Any:
        piles = datasette.spmdb.lattice(limits.RANKED_LEVEL.check(level))
        return pile_set_of(piles.where(where) if where else piles)

    def is_too_long() -> bool:
        return bool(chosen().size > limits.VISITORS_ROWS)

    if await run_quietly(datasette, is_too_long):
        condition = ' --where "..."' if where else ""
        raise _too_long(command_on(datasette.spmdb.path, f"list {level}{condition} --format csv"))
    return CsvFile(f"level-{level}", lambda: (("id", "pile"), entries(chosen())))


class _Body(io.TextIOBase):
    """The body of a response, as a file to which a thread other than the server's may write."""

    def __init__(self, send: Any, name: str, has_header: bool) -> None:
        self._send, self._loop = send, asyncio.get_running_loop()
        self._name, self._skips_next = name, not has_header
        self.is_started = self.is_abandoned = False

    def write(self, text: str) -> int:
        if self._skips_next:  # the header is written by a call of its own
            self._skips_next = False
        else:
            asyncio.run_coroutine_threadsafe(self.send(text), self._loop).result()
        return len(text)

    async def send(self, text: str, is_last: bool = False) -> None:
        if self.is_abandoned:
            raise ConnectionError
        if not self.is_started:
            self.is_started = True
            disposition = f'attachment; filename="{quote(self._name)}.csv"'
            headers = [
                (b"content-type", b"text/csv; charset=utf-8"),
                (b"content-disposition", disposition.encode()),
            ]
            await self._send({"type": "http.response.start", "status": 200, "headers": headers})
        body = text.encode()
        await self._send({"type": "http.response.body", "body": body, "more_body": not is_last})

    async def watch(self, receive: Any) -> None:
        """Set `is_abandoned` once the browser has gone."""
        while (await receive())["type"] != "http.disconnect":
            pass
        self.is_abandoned = True


def _write(download: CsvFile, body: _Body, seconds: float) -> None:
    """Write the CSV to `body`. Nothing is written until the first page of rows has been found."""
    with kept_notices():
        with within(seconds):
            columns, found = download.open()
        rows = iter(found)

        def next_page() -> list[OutputRow]:
            with within(seconds):
                return list(islice(rows, _PAGE))

        every_row = chain(next_page(), chain.from_iterable(iter(next_page, [])))
        write_rows(cast(TextIO, body), "csv", columns, every_row)


async def send_csv(datasette: Any, request: Any, send: Any, download: CsvFile) -> None:
    """Send a download as the response. After an error midway, the response is left unfinished.

    The server then drops the connection, and the browser reports that the download has failed.
    """
    body = _Body(send, download.name, has_header=request.args.get("_header") != "off")
    watching = asyncio.create_task(body.watch(request.receive))
    job = partial(_write, download, body, time_limit(datasette))
    try:
        with suppress(ConnectionError):
            await asyncio.wrap_future(datasette.executor.submit(job))
            await body.send("", is_last=True)
    except SpmError as error:
        if not body.is_started:
            raise
        notices.warning("The download %r failed: %s", request.path, error)
    finally:
        body.is_abandoned = True
        watching.cancel()
