import pytest

import spmdb
from spmdb.web.cookbook import recipes

COUNT = "SELECT count(*) AS n FROM nodes WHERE"


@pytest.mark.parametrize(
    ("condition", "parameters", "advice"),
    [
        ("level = 60", (), "grow --to 60 --db spm.db"),
        ("13 = nodes.level", (), "Level 13 is not stored"),
        ('"LEVEL" IN (3, ?)', [60], "Level 60"),
        ("level BETWEEN 10 AND :n + 1", {"n": 12}, "Level 13"),
        ("level = (SELECT 60)", (), "Level 60"),
        ("id IN (SELECT id FROM (SELECT id, level AS m FROM nodes) WHERE m = 60)", (), "Level 60"),
        ("EXISTS (SELECT levels.level m FROM levels WHERE m = 60)", (), "Level 60"),
        ('"heigth" = ?;', [3], "Do you mean height?"),
        ('level = 12 AND "durfee" > 2', (), "write spm_stat(pile, 'durfee')"),
        ('"n_tag" = 1', (), "a column of tagged_nodes"),
        ('"q" = ? AND "width" = 2', [1], "in single quotes"),
        ('id IN (SELECT id FROM nodes ORDER BY "no such-name" LIMIT 3)', (), "reads it as a text"),
        ("level > 12", (), "Level 13"),
        ("level <= '20'", (), "Level 20"),
        ("id = 136", (), "is in level 13"),
        ("id = '[4,2,1]'", (), "holds ids, not piles"),
        ("pile = '[4, 2, 1]'", (), "Write '[4,2,1]'"),
        ('pile = "[4, 2, 1]"', (), "Write '[4,2,1]'"),
        ("pile != ?", ["(4, 2, 1)"], "Write '[4,2,1]'"),
        ("pile NOT IN ('[7]', '6,1')", (), "Write '[6,1]'"),
        ("pile = 7", (), "Write '[7]'"),
        ("pile = '[inf,2,1]'", (), "infinite column. Write '[2,1]'"),
        ("pile = '[1,1,1]'", (), "is not in SPM"),
        ("pile = :p", {"p": spmdb.Pile([20, 12, 8])}, "[20,12,8] is in level 40"),
        ("pile = spm_pile('20+1')", (), "[20,1] is in level 21"),
        ("pile LIKE '[4, %'", (), "write '[4,%'"),
        ("spm_reaches('[60]', pile) AND level = 9", (), "[60] is in level 60"),
        ("spm_reaches(pile, '[60]')", (), "[60] is in level 60"),
        ("pile IN (VALUES ('[4, 2, 1]'))", (), "Write '[4,2,1]'"),
    ],
)
def test_a_question_that_sql_cannot_see_gets_one_notice(
    file, caplog, condition, parameters, advice
):
    with spmdb.Database(file) as db:
        db.sql(f"{COUNT} {condition}", parameters)
    (notice,) = caplog.messages
    assert advice in notice


@pytest.mark.parametrize(
    "statement",
    [
        f"{COUNT} level = 12 AND falls < 60 LIMIT 100",
        f"{COUNT} level < 13 AND level != 60 AND level % 60 = 0 AND id < 1000000",
        f"{COUNT} level = 60 - 50 OR 10 * level = 60 OR level = 60 - falls OR 60 = level + id",
        f"{COUNT} falls - 60 = level -- level = 60",
        f"{COUNT} pile = '[4,2,1]' OR pile = spm_pile('[4, 2, 1]') OR pile = json('[4, 2]')",
        f"{COUNT} level = 7 AND spm_reaches(pile, '30, 20')",
        f"{COUNT} pile LIKE '[4,%' AND 'level = 60' != ''",
        'SELECT level AS "levels", width AS m FROM nodes WHERE m = 60 ORDER BY "levels"',
        "SELECT 1 FROM nodes a LEFT JOIN nodes b ON b.id = 1 WHERE spm_column(b.pile, 1) ISNULL",
        "SELECT count(*) FROM (SELECT width - 5 AS height FROM nodes) WHERE height % 4 = -1",
        "WITH t(width) AS (VALUES (-1)) SELECT * FROM t WHERE width % 4 = -1",
        "SELECT spm_sup('100', '50 50'), '[4, 2, 1]' AS pile",
        "WITH mine(level) AS (VALUES (60)) SELECT * FROM mine WHERE level = 60",
    ],
)
def test_a_sound_query_gets_none(cli, file, statement):
    outcome = cli("sql", statement)
    assert (outcome.status, outcome.err) == (0, "")


def test_the_cookbook_gets_none(grown):
    with spmdb.Database(grown(40)) as db:
        assert [db.sql_notices(each.sql, each.example) for each in recipes()] == [[]] * len(
            recipes()
        )


def test_the_rows_stay_as_they_are(cli, file):
    outcome = cli("sql -p pile=6,1", f"{COUNT} pile = :pile")
    assert (outcome.status, outcome.out) == (0, "n\n0\n")
    assert "Write '[6,1]'" in outcome.err


def test_the_tables_are_listed_where_they_are_looked_for(cli, ask, file):
    names = [row["name"] for row in ask("sql .tables")]
    assert {"nodes", "meta", "pile_edges"} < set(names)
    for shown in (cli("sql", "SELECT * FROM piles").err, cli("sql --help").out):
        assert [name for name in names if name not in shown] == []
    assert ask("sql", ".schema tags") == [
        {"name": "tags", "type": "table", "columns": "node, kind, k"}
    ]
    assert [row["name"] for row in ask("sql .schema")] == names
    assert "only .tables and .schema" in cli("sql .dump").err


def test_a_pile_without_quotes_gets_a_hint(cli, file):
    assert "Write '[4,2,1]'" in cli("sql", f"{COUNT} pile = [4, 2, 1]").err


@pytest.mark.parametrize(
    ("statement", "advice"),
    [
        (f"{COUNT} durfee > 2", "write spm_stat(pile, 'durfee')."),
        ("SELECT n.Part_2 FROM nodes n", "write spm_stat(pile, 'part_2')."),
        ("SELECT crank(pile) FROM nodes", "write spm_stat(pile, 'crank')."),
        ("SELECT box FROM nodes", "or JOIN stat_box USING (id)."),
        ("SELECT x_tag FROM nodes", "a column of tagged_nodes"),
        *((f"SELECT {name}('[3]', '[2,1]')", "spm_inf(a, b)") for name in ("inf", "MEET")),
        *((f"SELECT 1, {name}('[3]', '[2,1]')", "spm_sup(a, b)") for name in ("sup", "join")),
    ],
)
def test_a_refusal_names_the_spelling_that_works(cli, file, statement, advice):
    spmdb.add_statistic(file, "box", sql="height * width", to=2)
    outcome = cli("sql", statement)
    assert (outcome.status, advice in outcome.err) == (1, True), outcome.err


def test_the_keyword_join_is_not_taken_for_the_function(cli, file):
    assert "spm_" not in cli("sql", "SELECT nope FROM nodes JOIN (SELECT 1)").err


def test_each_unknown_quoted_name_gets_its_notice(file):
    with spmdb.Database(file) as db:
        said = db.sql_notices('SELECT "a", "width", "b", "a" FROM nodes')
    assert [notice.split('"')[1] for notice in said] == ["a", "b"]


def test_a_pile_of_another_model_is_no_parameter(file):
    other = spmdb.Pile("3,3", model="dominance")
    with spmdb.Database(file) as db, pytest.raises(spmdb.UsageError, match="mixes the models"):
        db.sql("SELECT spm_id(:p)", {"p": other})


def test_parameters_may_come_from_an_iterator(file, caplog):
    with spmdb.Database(file) as db:
        assert list(db.sql(f"{COUNT} level IN (?, ?)", map(int, ["7", "60"]))) == [(9,)]
    assert "Level 60" in caplog.text
