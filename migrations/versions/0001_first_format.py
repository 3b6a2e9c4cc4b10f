"""Format 1: the six tables, their indexes and the views.

The statements are spelled out because `verify` compares them as text, so they must not vary
with the version of SQLAlchemy that created a file.
"""

from alembic import op

revision = "0001"
down_revision = None

STATEMENTS = """
PRAGMA application_id = 0x53504D44;

CREATE TABLE meta (
    key TEXT NOT NULL PRIMARY KEY,
    value TEXT NOT NULL
) STRICT, WITHOUT ROWID;

INSERT INTO meta VALUES ('model', 'spm');

CREATE TABLE levels (
    level INTEGER NOT NULL PRIMARY KEY,
    first_id INTEGER NOT NULL,
    node_count INTEGER NOT NULL,
    edge_count INTEGER NOT NULL,
    digest TEXT NOT NULL
) STRICT;

CREATE TABLE nodes (
    id INTEGER NOT NULL PRIMARY KEY,
    level INTEGER NOT NULL REFERENCES levels (level),
    pile TEXT NOT NULL,
    height INTEGER NOT NULL,
    width INTEGER NOT NULL,
    stairs INTEGER NOT NULL,
    falls INTEGER NOT NULL
) STRICT;

CREATE UNIQUE INDEX nodes_by_pile ON nodes (pile);

CREATE INDEX nodes_by_level ON nodes (level);

CREATE TABLE edges (
    source INTEGER NOT NULL REFERENCES nodes (id),
    label INTEGER NOT NULL,
    target INTEGER NOT NULL REFERENCES nodes (id),
    PRIMARY KEY (source, label)
) STRICT, WITHOUT ROWID;

CREATE INDEX edges_by_target ON edges (target, label);

CREATE TABLE tree_edges (
    parent INTEGER NOT NULL REFERENCES nodes (id),
    label INTEGER NOT NULL,
    child INTEGER NOT NULL PRIMARY KEY REFERENCES nodes (id)
) STRICT;

CREATE INDEX tree_edges_by_parent ON tree_edges (parent);

CREATE TABLE tags (
    node INTEGER NOT NULL REFERENCES nodes (id),
    kind TEXT NOT NULL,
    k INTEGER NOT NULL,
    PRIMARY KEY (node, kind)
) STRICT, WITHOUT ROWID;

CREATE VIEW pile_edges AS
SELECT t.level, e.source, s.pile AS source_pile, e.label, e.target, t.pile AS target_pile
FROM edges AS e
JOIN nodes AS s ON s.id = e.source
JOIN nodes AS t ON t.id = e.target;

CREATE VIEW infinite_edges AS
SELECT level, source, source_pile, label + 1 AS label, target, target_pile
FROM pile_edges;

CREATE VIEW fall_kinds AS
SELECT e.level, e.source, e.source_pile, e.label, e.target, e.target_pile,
    s.label - 1 AS source_layer,
    t.label - 1 AS target_layer,
    CASE WHEN t.label = s.label THEN 'copied' WHEN t.label > s.label THEN 'forward' ELSE 'back'
    END AS kind
FROM pile_edges AS e
JOIN tree_edges AS s ON s.child = e.source
JOIN tree_edges AS t ON t.child = e.target
WHERE e.label > 0;

CREATE VIEW tagged_nodes AS
SELECT id, level, pile, height, width, stairs, falls,
    (SELECT k FROM tags WHERE node = id AND kind = 'N') AS n_tag,
    (SELECT k FROM tags WHERE node = id AND kind = 'X') AS x_tag
FROM nodes;

CREATE VIEW tagged_tree AS
SELECT c.level, e.parent, p.pile AS parent_pile, e.label, e.child, c.pile AS child_pile,
    c.n_tag, c.x_tag
FROM tree_edges AS e
JOIN nodes AS p ON p.id = e.parent
JOIN tagged_nodes AS c ON c.id = e.child
"""


def upgrade() -> None:
    for statement in STATEMENTS.split(";"):
        op.execute(statement.strip())
