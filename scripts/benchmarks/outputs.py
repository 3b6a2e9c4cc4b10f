"""The ways out: `export`, `sql`, `list`, `snapshot` and arrays."""

import sys
from functools import partial
from pathlib import Path

import spmdb
from benchmarks.measuring import Run, at_least, at_most, medians, note, ours, released, run, shell

_EDGES = "SELECT source, source_pile, label, target, target_pile FROM pile_edges"
_PAIRS = """SELECT sum(spm_reaches(a.pile, b.pile)) FROM nodes AS a, nodes AS b
    WHERE a.level = 30 AND b.level = 30"""
_STATISTIC = "import spmdb; sum((p.heights % 2).sum() for p in spmdb.level_arrays(100))"
_ON_A_TERMINAL = "import pty, sys; pty.spawn(sys.argv[1:])"


def against_the_shell(folder: Path) -> None:
    shell(folder, f"{ours()} grow 60")
    lines = (
        f"sqlite3 -csv -header spm.db '{_EDGES} ORDER BY target, label' > shell.csv",
        f"{ours()} export --to 60 --force -o e.csv",
        f"{ours()} export --to 60 --force -o e.parquet",
        "sqlite3 spm.db 'SELECT * FROM pile_edges' | cat",
        f"{ours()} sql 'SELECT * FROM pile_edges' | cat",
    )
    theirs, csv, parquet, piped, sql = medians(3, *(partial(shell, folder, line) for line in lines))
    shell(folder, "tr -d '\\r' < shell.csv | cmp - e.csv")
    note("the shell writing the edges of levels 0 to 60", theirs)
    note("`export` as CSV", csv)
    note("`export` as Parquet", parquet)
    note("the shell into a pipe", piped)
    note("`sql` into a pipe", sql)
    at_most("CSV ÷ the shell", csv.seconds / theirs.seconds, 1)
    at_most("Parquet ÷ the shell's CSV", parquet.seconds / theirs.seconds, 1)
    at_most("`sql` ÷ the shell", sql.seconds / piped.seconds, 2)


def against_the_release(folder: Path) -> None:
    shell(folder, f"{released(folder)} grow --to 60")
    jobs = {
        "`list --level 90`": ("list --level 90 | cat", 5),
        "`spm_reaches` on the pairs of level 30": (f"sql '{_PAIRS}'", 3),
        "`snapshot` as .xz": ("snapshot --force s.db.xz", 1.7),
    }
    for what, (arguments, target) in jobs.items():
        (new,) = medians(3, partial(shell, folder, f"{ours()} {arguments}"))
        old = shell(folder, f"{released(folder)} {arguments}")
        note(what, new)
        at_least("release 1.0.0 ÷ that", old.seconds / new.seconds, target)


def scale(folder: Path) -> None:
    def export(to: int) -> Run:
        return shell(folder, f"{ours()} export --to {to} --force -o e.csv")

    start_up = export(0).seconds
    small, large = export(60), export(80)
    sizes = [spmdb.estimate(folder / "none.db", to).edges for to in (60, 80)]
    rates = [
        (job.seconds - start_up) / size for job, size in zip((small, large), sizes, strict=True)
    ]
    note("`export --to 80` with no file", large)
    at_most("time for each edge, level 80 ÷ level 60", rates[1] / rates[0], 1.3)
    note("a statistic in NumPy over level 100", run(folder, sys.executable, "-c", _STATISTIC))
    piped = shell(folder, f"{ours()} list 90 | cat")
    shown = shell(folder, f"{sys.executable} -c '{_ON_A_TERMINAL}' {ours()} list 90 < /dev/null")
    at_most("`list 90` on a terminal ÷ in a pipe", shown.seconds / piped.seconds, 10)
