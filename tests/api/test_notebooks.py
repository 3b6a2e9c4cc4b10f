"""A real notebook, run by a real kernel; and streams that can be shown without being used up."""

import pickle
from importlib.util import find_spec
from xml.etree import ElementTree

import pytest
from helpers import need

import spmdb
from spmdb.objects.streams import Stream

CELLS = {
    "start": "import spmdb; _ = spmdb.grow('spm.db', 30, progress=True)",
    "open": "db = spmdb.Database('spm.db'); db",
    "piles": "stream = db.piles(7); stream",
    "after": "len(list(stream))",
    "huge": "spmdb.piles(1000)",
    "sample": "spmdb.sample(20, 3, seed=1)",
    "sql": "db.sql(\"SELECT id, '<b>' AS text FROM nodes\")",
    "list": "spmdb.successors('6,3,1')",
    "tall": "spmdb.Pile('300,20')",
    "small": "db.lattice(7)",
    "large": "db.lattice(30)",
    "marked": "db.lattice(11).draw(highlight='layers')",
    "plot": "spmdb.plot_distribution(20, 'width')",
}


@pytest.mark.skipif(not find_spec("nbclient"), reason="Jupyter is not installed")
def test_a_notebook_shows_tables_pictures_and_bars():
    import nbformat
    from nbclient import NotebookClient

    need("dot")
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS.values())))
    client, updates = NotebookClient(notebook, timeout=120), []
    update = client._update_display_id
    client._update_display_id = lambda key, message: updates.append(message) or update(key, message)
    client.execute()
    shown = {
        name: cell.outputs[-1]["data"] for name, cell in zip(CELLS, notebook.cells, strict=True)
    }
    assert any("<progress" in str(message["content"]) for message in updates)
    assert ("<td>[4,2,1]</td>" in shown["piles"]["text/html"], shown["after"]["text/plain"]) == (
        True,
        "9",
    )
    assert "and more" in shown["huge"]["text/html"]
    assert shown["sample"]["text/html"].count("<tr>") == 4
    assert "<th>text</th>" in shown["sql"]["text/html"]
    assert "<td>&lt;b&gt;</td>" in shown["sql"]["text/html"]
    assert "<td>2</td><td>[6,2,2]</td>" in shown["list"]["text/html"]
    assert 'height="260"' in shown["tall"]["image/svg+xml"]
    assert set(shown["small"]) == {"image/svg+xml", "text/plain"}
    assert "too many to show" in shown["large"]["text/html"]
    assert "back edge" in shown["marked"]["image/svg+xml"]
    assert "image/png" in shown["plot"]


def test_showing_a_stream_twice_does_not_read_past_its_error():
    stream, seen = Stream(map(int, "12x3")), []
    assert repr(stream) == repr(stream)
    with pytest.raises(ValueError, match="'x'"):
        seen.extend(stream)
    assert seen == [1, 2]


def test_showing_a_stream_loses_neither_a_row_nor_an_error(file):
    with spmdb.Database(file) as db:
        rows = db.sql("SELECT id, iif(id < 5, 0, spm_id('x')) AS x FROM nodes ORDER BY id")
        assert "Error: Cannot read" in repr(rows) == repr(rows)
        seen = []
        with pytest.raises(spmdb.NotationError):
            seen.extend(rows)
        assert seen == [(n, 0) for n in range(len(seen))] != []
        for make in (db.lattice(9).nodes, db.lattice(9).edges, lambda: db.tree_path("5,3")):
            assert "pile" in repr(stream := make()) or "source" in repr(stream)
            assert list(stream) == list(make())


def test_a_table_shows_backslashes_and_dollars_as_they_are(file):
    with spmdb.Database(file) as db:
        rows = db.sql("SELECT ? AS text", ["$\\alpha$ '\"\x1b\n"])
        assert repr(rows).splitlines() == ["text", r"""$\alpha$ '"\x1b\n"""]
        page = ElementTree.fromstring(rows._repr_html_())
    assert page.find(".//td").text == r"""$\alpha$ '"\x1b\n"""
    assert set(page.get("class").split()) == {"tex2jax_ignore", "mathjax_ignore"}


def test_a_terminal_can_have_a_bar_too(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    spmdb.grow("spm.db", 10, progress=True)
    assert "Level 10" in capsys.readouterr().err


def test_a_list_shows_as_a_table_and_stays_a_list():
    db, level = spmdb.Database(), spmdb.lattice(12)
    neighbours = ("successors", "predecessors", "children")
    irreducibles = ("join_irreducibles", "meet_irreducibles")
    lists = [
        *(getattr(owner, name)("6,3,1") for owner in (spmdb, db) for name in neighbours),
        *(getattr(spmdb, name)(12) for name in (*irreducibles, "layers", "components")),
        *(getattr(level, name)() for name in irreducibles),
        spmdb.route([7], [4, 2, 1]),
        spmdb.random_route([7], [4, 2, 1], seed=1),
    ]
    if find_spec("ortools"):
        lists += [spmdb.antichain(12), level.antichain()]
    for found in lists:
        plain = list(found)
        assert isinstance(found, list)
        assert (found, repr(found)) == (plain, repr(plain))
        assert type(pickle.loads(pickle.dumps(found))) is list
        assert b"streams" not in pickle.dumps(found)
        assert len(ElementTree.fromstring(found._repr_html_()).findall(".//tbody/tr")) == len(plain)
        found.append((1, 2))
        assert found._repr_html_() is None
    long = spmdb.route([40], spmdb.fixed_point(40))
    assert f"and {len(long) - 60} more" in long._repr_html_()
