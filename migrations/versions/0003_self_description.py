"""Format 3: the view `level_edges`, which has no links, and the view `about`, which explains all.

No row is read or written. A user may already have given either name to something of their own. That
object is kept, and the view is then left out.

Every meaning in `about` has at most 60 characters, the width at which the sqlite3 shell's tables
cut a line.
"""

from alembic import op

revision = "0003"
down_revision = "0002"

LEVEL_EDGES = """CREATE VIEW level_edges AS
-- pile_edges without the links between levels
SELECT level, source, source_pile, label, target, target_pile
FROM pile_edges
WHERE label > 0"""

ABOUT = """CREATE VIEW about (name, field, meaning) AS
WITH whole_file (field, meaning) AS (VALUES
('what', 'Lattices of integer partitions, written by spmdb'),
('model', CASE (SELECT value FROM meta WHERE key = 'model')
    WHEN 'spm' THEN 'spm: the Sand Pile Model, where a grain moves one column'
    WHEN 'dominance' THEN 'dominance: all partitions, in the dominance order'
    ELSE (SELECT value || ': a grain may slide up to ' || substr(value, 5) || ' columns'
        FROM meta WHERE key = 'model') END),
('pile', 'A partition of the model, seen as columns of grains'),
('level', 'Level n is the lattice of the piles with n grains'),
('stored', coalesce('Levels 0 to ' || (SELECT max(level) FROM levels), 'No level')
    || '. SQL finds no rows for a higher level'),
('order', 'a >= b if a path leads from a to b. The top of a level: [n]'),
('link', 'An edge to the next level: it adds a grain to column 1'),
('check', 'To prove every row right, run: spmdb verify FILE'),
('cite', 'The paper below, and the fingerprint from: spmdb info FILE'),
('authors', 'M. Latapy, R. Mantaci, M. Morvan and H. D. Phan'),
('paper', 'Structure of some sand piles model (arXiv cs/0008002)'),
('journal', 'Theoretical Computer Science 262 (2001), 525-556')
), described (name, field, meaning) AS (VALUES
('levels', '', 'The stored levels. Each is complete'),
('levels', 'level', 'The number of grains'),
('levels', 'first_id', 'The id of its top pile. The other ids follow without a gap'),
('levels', 'node_count', 'The number of its piles'),
('levels', 'edge_count', 'The number of edges inside it, so without links'),
('levels', 'digest', 'The SHA-256 of its rows'),
('nodes', '', 'Every pile of the stored levels'),
('nodes', 'id', 'From 0, by level, then in decreasing lexicographic order'),
('nodes', 'level', 'The number of grains'),
('nodes', 'pile', 'The column heights, as JSON with no spaces: [4,2,1]'),
('nodes', 'height', 'The height of the first column'),
('nodes', 'width', 'The number of columns'),
('nodes', 'stairs', 'How many leading columns are exactly 1 higher than the next'),
('nodes', 'falls', 'One-column moves needed to make it from [n]. In spm, a rank'),
('edges', '', 'The covering edges, links included. See also level_edges'),
('edges', 'source', 'The id of the upper pile'),
('edges', 'label', 'The column that a grain leaves, from 1, or 0 for a link'),
('edges', 'target', 'The id of the lower pile'),
('tree_edges', '', 'The tree whose depth n is level n. For spm, it is SPT'),
('tree_edges', 'parent', 'The id of the pile with one grain less'),
('tree_edges', 'label', 'The column that gains a grain, from 1'),
('tree_edges', 'child', 'The id of the pile with one grain more'),
('tags', '', 'The roots of the subtrees N_k and X_k of SPT. Only in spm'),
('tags', 'node', 'The id of the root'),
('tags', 'kind', 'N or X'),
('tags', 'k', 'For X, only the greatest k: the roots of X_2 have k >= 2'),
('meta', '', 'Facts about the file and its statistics'),
('meta', 'key', 'model, spmdb_version (the last to write), or statistic.*'),
('meta', 'value', 'The value of that key, as text'),
('level_edges', '', 'The edges inside each level, with their piles. No links'),
('level_edges', 'level', 'The number of grains in both piles'),
('level_edges', 'source', 'The id of the upper pile'),
('level_edges', 'source_pile', 'The upper pile'),
('level_edges', 'label', 'The column that a grain leaves, from 1'),
('level_edges', 'target', 'The id of the lower pile'),
('level_edges', 'target_pile', 'The lower pile'),
('pile_edges', '', 'All edges with their piles, links included'),
('pile_edges', 'level', 'The number of grains in the lower pile'),
('pile_edges', 'source', 'The id of the upper pile'),
('pile_edges', 'source_pile', 'The upper pile'),
('pile_edges', 'label', 'The column that a grain leaves, from 1, or 0 for a link'),
('pile_edges', 'target', 'The id of the lower pile'),
('pile_edges', 'target_pile', 'The lower pile'),
('infinite_edges', '', 'The edges of the model with an infinite first column'),
('infinite_edges', 'level', 'The number of grains in target_pile'),
('infinite_edges', 'source', 'The id of the upper pile'),
('infinite_edges', 'source_pile', 'The upper pile, without its infinite column'),
('infinite_edges', 'label', 'The column that a grain leaves. The infinite column is 1'),
('infinite_edges', 'target', 'The id of the lower pile'),
('infinite_edges', 'target_pile', 'The lower pile, without its infinite column'),
('fall_kinds', '', 'How Algorithm 1 makes each edge of a level. Only in spm'),
('fall_kinds', 'level', 'The number of grains in both piles'),
('fall_kinds', 'source', 'The id of the upper pile'),
('fall_kinds', 'source_pile', 'The upper pile'),
('fall_kinds', 'label', 'The column that a grain leaves, from 1'),
('fall_kinds', 'target', 'The id of the lower pile'),
('fall_kinds', 'target_pile', 'The lower pile'),
('fall_kinds', 'source_layer', 'The i for which the upper pile is in the layer C_i'),
('fall_kinds', 'target_layer', 'The i for which the lower pile is in the layer C_i'),
('fall_kinds', 'kind', 'copied (same layer), forward (to a later layer) or back'),
('tagged_nodes', '', 'Every pile, with its tags'),
('tagged_nodes', 'id', 'From 0, by level, then in decreasing lexicographic order'),
('tagged_nodes', 'level', 'The number of grains'),
('tagged_nodes', 'pile', 'The column heights, as JSON with no spaces: [4,2,1]'),
('tagged_nodes', 'height', 'The height of the first column'),
('tagged_nodes', 'width', 'The number of columns'),
('tagged_nodes', 'stairs', 'How many leading columns are exactly 1 higher than the next'),
('tagged_nodes', 'falls', 'One-column moves needed to make it from [n]. In spm, a rank'),
('tagged_nodes', 'n_tag', 'The k for which it is the root of an N_k, or NULL'),
('tagged_nodes', 'x_tag', 'The greatest k for which it is the root of an X_k, or NULL'),
('tagged_tree', '', 'The tree edges, with their piles and the tags of the child'),
('tagged_tree', 'level', 'The number of grains in the child'),
('tagged_tree', 'parent', 'The id of the pile with one grain less'),
('tagged_tree', 'parent_pile', 'The pile with one grain less'),
('tagged_tree', 'label', 'The column that gains a grain, from 1'),
('tagged_tree', 'child', 'The id of the pile with one grain more'),
('tagged_tree', 'child_pile', 'The pile with one grain more'),
('tagged_tree', 'n_tag', 'The k for which the child is the root of an N_k, or NULL'),
('tagged_tree', 'x_tag', 'The greatest k with an X_k rooted at the child, or NULL'),
('alembic_version', '', 'The version of the file format'),
('alembic_version', 'version_num', 'The format number, such as 0003'),
('spmdb_unfinished', '', 'Unfinished work of: spmdb stat add. Its layout may change'),
('about', '', 'This description of the file'),
('about', 'name', 'A table or view, or (file) for the file as a whole'),
('about', 'field', 'A column, or empty for the table or view itself'),
('about', 'meaning', 'What it holds')
), statistics (name, description) AS (
    SELECT substr(key, 11, length(key) - 22), value FROM meta
    WHERE key GLOB 'statistic.*.description'
)
SELECT '(file)', field, meaning FROM whole_file
UNION ALL
SELECT name, field, meaning FROM described
WHERE name IN (
    SELECT name FROM sqlite_master
    WHERE name != 'level_edges' OR instr(sql, '-- pile_edges without the links')
)
UNION ALL
SELECT 'stat_' || name, CASE part WHEN 1 THEN '' WHEN 2 THEN 'id' ELSE name END, CASE part
    WHEN 1 THEN 'A statistic: one value for each pile of the levels it covers'
    WHEN 2 THEN 'The id of the pile'
    ELSE coalesce(nullif(description, ''), 'Its value. No description was given') END
/*
 * To learn what this file holds, and what each column means, run:
 *
 *     SELECT * FROM about;
 */
FROM statistics CROSS JOIN (SELECT 1 AS part UNION ALL SELECT 2 UNION ALL SELECT 3)"""

VIEWS = {"level_edges": LEVEL_EDGES, "about": ABOUT}

TAKEN_NAMES = "SELECT lower(name) FROM sqlite_master WHERE type != 'trigger'"


def upgrade() -> None:
    run = op.get_bind().exec_driver_sql
    taken = run(TAKEN_NAMES).scalars().all()
    for name, statement in VIEWS.items():
        if name not in taken:
            run(statement)
