"""Notices (warnings that change no answer) for SQL that may misread the labels of edges.

The table `edges` also holds the links, which lead from each level to the next and have label 0.
Most queries are meant for the edges inside a level, and silently count the links too.
"""

from collections.abc import Iterator

from sqlglot import exp

from spmdb.sql.tree import SqlNode, SyntaxTree, column_name, text_of

_WITH_LINKS = ("edges", "pile_edges")
_IS = (exp.Is, exp.NullSafeEQ, exp.NullSafeNEQ)


def notices_about_missing_labels(tree: SyntaxTree) -> Iterator[str]:
    """For a file with NULL labels, a notice if the SQL bounds `label` with no test for NULL."""
    bounds_label = any(
        column_name(subject) == "label" and relation != "=" and not isinstance(subject.parent, _IS)
        for subject, relation, _ in tree.comparisons
    )
    if bounds_label and not any(isinstance(n, _IS) and _names_label(n.this) for n in tree.nodes):
        yield (
            "Some edges in this export have the label NULL, so a comparison such as label > 0 "
            "leaves them out. To keep them, add OR label IS NULL, with brackets around both: "
            "(label > 0 OR label IS NULL)."
        )


def notices_about_links(tree: SyntaxTree, has_null_labels: bool = False) -> Iterator[str]:
    """One notice if the SQL reads `edges` or `pile_edges`, and never reads `label`.

    `has_null_labels` is true for an exported subset in which some cover is not a single move.
    """
    # A name that WITH defines hides the table. Its text may end in a list of columns.
    aliases = (text_of(node.args["alias"]) for node in tree.nodes if isinstance(node, exp.CTE))
    defined = {alias.partition("(")[0].strip('"').lower() for alias in aliases}
    tables = [
        node
        for node in tree.nodes
        if isinstance(node, exp.Table) and node.name.lower() in {*_WITH_LINKS} - defined
    ]
    if tables and not any(map(_names_label, tree.nodes)) and not any(map(_is_read_whole, tables)):
        without_links = "" if has_null_labels else ", or add label > 0"
        every_edge = "(label >= 0 OR label IS NULL)" if has_null_labels else "label >= 0"
        yield (
            f"{tables[0].name.lower()} also holds the links between levels, which have label 0. "
            f"To leave them out, read the view level_edges{without_links}. "
            f"To keep them with no notice, add {every_edge}."
        )


def _names_label(node: SqlNode) -> bool:
    """Whether a node is the column `label`, or a join with USING (label)."""
    if isinstance(node, exp.Join):
        return any(each.name.lower() == "label" for each in node.args.get("using") or ())
    return column_name(node) == "label"


def _is_read_whole(table: SqlNode) -> bool:
    """Whether the SELECT that reads a table, and the SELECT around that, show all its columns."""
    select = table.find_ancestor(exp.Select)
    if select is None or select.find_ancestor(exp.Exists):  # EXISTS ignores the columns
        return False
    outer = select.find_ancestor(exp.Select)  # for a CTE, the SELECT that has the WITH
    if outer and not any(each.is_star for each in outer.expressions):
        return False
    name = table.alias_or_name.lower()
    return any(
        isinstance(each, exp.Star)
        or (isinstance(each, exp.Column) and each.is_star and each.table.lower() == name)
        for each in select.expressions
    )
