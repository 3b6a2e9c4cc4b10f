"""The notice (a warning that changes no answer) for SQL that reads edges and ignores their labels.

The table `edges` also holds the links, which lead from each level to the next and have label 0.
Most queries are meant for the edges inside a level, and silently count the links too.
"""

from collections.abc import Iterator

from sqlglot import exp

from spmdb.sql.tree import SqlNode, SyntaxTree, column_name, text_of

_WITH_LINKS = ("edges", "pile_edges")


def notices_about_links(tree: SyntaxTree) -> Iterator[str]:
    """One notice if the SQL reads `edges` or `pile_edges`, and never reads `label`."""
    # A name that WITH defines hides the table. Its text may end in a list of columns.
    aliases = (text_of(node.args["alias"]) for node in tree.nodes if isinstance(node, exp.CTE))
    defined = {alias.partition("(")[0].strip('"').lower() for alias in aliases}
    tables = [
        node
        for node in tree.nodes
        if isinstance(node, exp.Table) and node.name.lower() in {*_WITH_LINKS} - defined
    ]
    if tables and not any(map(_names_label, tree.nodes)) and not any(map(_is_read_whole, tables)):
        yield (
            f"{tables[0].name.lower()} also holds the links between levels, which have label 0. "
            "To leave them out, read the view level_edges, or add label > 0. "
            "To keep them with no notice, add label >= 0."
        )


def _names_label(node: SqlNode) -> bool:
    """Whether a node is the column `label`, or a join with USING (label)."""
    if isinstance(node, exp.Join):
        return any(each.name.lower() == "label" for each in node.args.get("using") or ())
    return column_name(node) == "label"


def _is_read_whole(table: SqlNode) -> bool:
    """Whether the SELECT that reads a table returns all its columns, by * or by name.*."""
    select = table.find_ancestor(exp.Select)
    if select is None or select.find_ancestor(exp.Exists):  # EXISTS ignores the columns
        return False
    name = table.alias_or_name.lower()
    return any(
        isinstance(each, exp.Star)
        or (isinstance(each, exp.Column) and each.is_star and each.table.lower() == name)
        for each in select.expressions
    )
