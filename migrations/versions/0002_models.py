"""Format 2: a file may hold any model, and statistics.

Both are recorded as rows of `meta`, so this revision takes no name that a user may have given to
something. Release 1.0.0 would answer for SPM from any file, so what matters most is that it refuses
this format. The one view that is true of SPM alone becomes empty in the other models.
"""

from alembic import op

revision = "0002"
down_revision = "0001"

FALL_KINDS = """CREATE VIEW fall_kinds AS
SELECT e.level, e.source, e.source_pile, e.label, e.target, e.target_pile,
    s.label - 1 AS source_layer,
    t.label - 1 AS target_layer,
    CASE WHEN t.label = s.label THEN 'copied' WHEN t.label > s.label THEN 'forward' ELSE 'back'
    END AS kind
FROM pile_edges AS e
JOIN tree_edges AS s ON s.child = e.source
JOIN tree_edges AS t ON t.child = e.target
WHERE e.label > 0 AND (SELECT value FROM meta WHERE key = 'model') = 'spm'"""

TRIGGERS = "SELECT sql FROM sqlite_master WHERE type = 'trigger' AND lower(tbl_name) = 'fall_kinds'"


def upgrade() -> None:
    run = op.get_bind().exec_driver_sql
    triggers = run(TRIGGERS).scalars().all()  # a user's, which would go with the view
    run("DROP VIEW IF EXISTS fall_kinds")
    for statement in (FALL_KINDS, *triggers):
        run(statement)
    run("INSERT OR REPLACE INTO meta VALUES ('model', 'spm')")
