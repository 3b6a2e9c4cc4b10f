"""Descriptions of the database's tables, views and columns, as metadata for Datasette."""

from html import escape
from typing import Any

from spmdb.model.models import Model
from spmdb.web.cookbook import Recipe, recipes_for

_PILE_EDGE = "level source source_pile label target target_pile"
_NODE = "id level pile height width stairs falls"
# For each table or view: its description, and the names of its columns.
_TABLES = {
    "nodes": ("Every pile. An id means the same pile in every file of this model.", _NODE),
    "edges": (
        "The covering edges: the moves of a grain, and the links between levels.",
        "source label target",
    ),
    "tree_edges": ("The edges of the tree, which for spm is SPT.", "parent label child"),
    "tags": ("The roots of the N_k and X_k subtrees of SPT. Only spm has them.", "node kind k"),
    "levels": ("The stored levels. Each is whole.", "level first_id node_count edge_count digest"),
    "meta": ("The model, and the version of spmdb that wrote the file last.", "key value"),
    "pile_edges": ("The edges, with their piles and level.", _PILE_EDGE),
    "infinite_edges": (
        "The edges of the infinite model. Piles are written without their infinite column.",
        _PILE_EDGE,
    ),
    "fall_kinds": (
        "The falls, by the step of Algorithm 1 that makes them. Only spm has them.",
        f"{_PILE_EDGE} source_layer target_layer kind",
    ),
    "tagged_nodes": ("The piles, with their tags.", f"{_NODE} n_tag x_tag"),
    "tagged_tree": (
        "The tree edges, with their piles and the child's tags.",
        "level parent parent_pile label child child_pile n_tag x_tag",
    ),
}
# A key of the form table.column takes precedence over the bare name of the column.
_COLUMNS = {
    "id": "Counts from 0, by level, then in decreasing lexicographic order",
    "level": "The number of grains; for an edge, those of its lower end",
    "pile": "The heights of the columns",
    "height": "The first column",
    "width": "The number of columns",
    "stairs": "The number of leading columns that are exactly one higher than the next",
    "falls": "The columns that all its grains have passed; in spm, the falls from the top",
    "source": "The upper pile",
    "source_pile": "The columns of the upper pile",
    "target": "The lower pile",
    "target_pile": "The columns of the lower pile",
    "label": "The column from which the grain moves, or 0 for a link",
    "infinite_edges.label": "The column from which the grain moves; the infinite one is 1",
    "tree_edges.label": "The column that gains a grain",
    "tagged_tree.label": "The column that gains a grain",
    "parent": "The pile with one grain less",
    "parent_pile": "The columns of the parent",
    "child": "The pile with one grain more",
    "child_pile": "The columns of the child",
    "node": "The root of the subtree",
    "tags.kind": "N or X",
    "k": "The index of the subtree; for X, the greatest",
    "n_tag": "The k for which the pile is the root of an N_k subtree",
    "x_tag": "The greatest k for which the pile is the root of an X_k subtree",
    "source_layer": "The i for which the upper pile is in the layer C_i",
    "target_layer": "The i for which the lower pile is in the layer C_i",
    "kind": "copied, forward or back",
    "first_id": "The id of the level's single column",
    "node_count": "The number of piles",
    "edge_count": "The number of edges inside the level",
    "digest": "The SHA-256 of the level's rows",
    "key": "model or spmdb_version",
    "value": "Its value",
}


def database_name(model: Model) -> str:
    """The name of the database in the site's headings and URLs, such as spm, ice2 or dominance."""
    return model.default_file.removesuffix(".db")


def datasette_metadata(file_name: str, model: Model) -> dict[str, Any]:
    """The site's title, the descriptions of tables and columns, and the cookbook's queries."""
    tables: dict[str, dict[str, Any]] = {
        table: {
            "description": description,
            "columns": {c: _COLUMNS.get(f"{table}.{c}") or _COLUMNS[c] for c in columns.split()},
        }
        for table, (description, columns) in _TABLES.items()
    }
    tables["nodes"]["label_column"] = "pile"  # so that every edge shows and links its piles
    tables["levels"]["label_column"] = "level"
    tables["alembic_version"] = {"hidden": True}
    queries = {recipe.name: _form(recipe) for recipe in recipes_for(model)}
    return {
        "title": f"{model.title('n')} in {file_name}",
        "description": f"The lattices of the model {model}, the links between them, and its tree.",
        "databases": {database_name(model): {"tables": tables, "queries": queries}},
    }


def _form(recipe: Recipe) -> dict[str, str]:
    """A cookbook recipe as a canned query, which Datasette shows as a form."""
    words = escape(recipe.description.replace("`", ""))
    return {"title": recipe.title, "description_html": words, "sql": recipe.sql}
