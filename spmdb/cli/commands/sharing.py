"""The commands that verify, repair and migrate a database, and make and restore its snapshots."""

from dataclasses import replace
from typing import Annotated

from typer import Argument, Option

import spmdb
from spmdb.cli import options as opt
from spmdb.cli.output import of_model, print_record, say
from spmdb.cli.panel import Panel
from spmdb.cli.progress_bars import progress_bar
from spmdb.files import as_path, size_text
from spmdb.wording import levels_text

panel = Panel("Trust and sharing")


@panel.command("verify", "verify --quick")
def verify(
    db_options: opt.DatabaseOptions,
    target: Annotated[
        str | None,
        Argument(metavar="PATH", help="A file or a data set of shards, in place of --db."),
    ] = None,
    quick: Annotated[
        bool, Option("--quick", help="Check only the structure, counts and digests (checksums).")
    ] = False,
    form: opt.SummaryFormat = None,
) -> None:
    """Prove that a file is correct, row by row, trusting nothing in it."""
    db_options = db_options.naming(target)
    path, model = db_options.path, db_options.model
    with progress_bar() as progress:
        found = spmdb.verify(path, quick=quick, model=model, progress=progress)
    if form:
        first, top = min(found.levels, default=None), max(found.levels, default=None)
        size = {"first_level": first, "top_level": top, "nodes": found.nodes}
        check = {"fingerprint": found.fingerprint, "quick": quick}
        print_record(form, size | check | {"user_objects": list(found.user_objects)})
    print_line = say if form else print  # with --format, standard output holds only the record
    for line in _verification_lines(path, found):
        print_line(line)


def _verification_lines(path: str, found: "spmdb.Verification") -> list[str]:
    """The lines that report a successful verification of the file at `path`."""
    scope = f"{levels_text(found.levels)}{of_model(found.model)}, {found.nodes:,} piles"
    lines = [f"{path} is right: {scope}. Every row follows the rule."]
    if found.quick:
        lines = [
            f"{path} passes the quick check: {scope}. Structure, counts and digests agree.",
            "That is less than a full verify: wrong rows with digests made to match would pass.",
        ]
    details = {
        "Statistics computed again, and right": ", ".join(found.proved),
        "Statistics that match their digests, but are not proved": ", ".join(found.unproved),
        "Added by a user, and not checked": ", ".join(map(repr, found.user_objects)),
        "Fingerprint": found.fingerprint,
    }
    return lines + [f"{title}: {text}" for title, text in details.items() if text]


@panel.command("snapshot first-ten.db.xz --to 10")
def snapshot(
    db_options: opt.DatabaseOptions,
    out: Annotated[
        str, Argument(metavar="OUT", help="The copy. End it in .xz or .gz to compress.")
    ],
    to: opt.To = None,
    force: opt.Force = False,
) -> None:
    """Write a compact, consistent copy to hand out, even while the file grows."""
    with progress_bar() as progress:
        spmdb.snapshot(
            db_options.path, out, to=to, overwrite=force, model=db_options.model, progress=progress
        )
    say(f"Wrote {out} ({size_text(as_path(out).stat().st_size)}).")


@panel.command("restore first-ten.db.xz --db received.db")
def restore(
    db_options: opt.DatabaseOptions,
    archive: Annotated[str, Argument(metavar="ARCHIVE", help="A snapshot, compressed or not.")],
    force: opt.Force = False,
) -> None:
    """Unpack a snapshot, migrate and verify it, and only then put it in place."""
    with progress_bar() as progress:
        found = spmdb.restore(
            archive, db_options.db, overwrite=force, model=db_options.named_model, progress=progress
        )
    path = replace(db_options, named_model=found.model).path
    say("\n".join([f"Restored {archive}.", *_verification_lines(path, found)]))


@panel.command("repair")
def repair(db_options: opt.DatabaseOptions) -> None:
    """Drop the levels from the first bad one up, and grow them again."""
    path = db_options.path
    with progress_bar() as progress:
        done = spmdb.repair(path, model=db_options.model, progress=progress)
    if done.fault is None:
        say(f"{path} is right: nothing to repair.")
    else:
        say(f"Found a fault: {done.fault}.")
        regrown = f", growing {levels_text(done.regrown)} again" if done.regrown else ""
        say(f"Repaired {path}{regrown}.")


@panel.command("migrate")
def migrate(db_options: opt.DatabaseOptions) -> None:
    """Upgrade a file from an older spmdb to the current format."""
    path = db_options.path
    done = spmdb.migrate(path, model=db_options.model)
    if done.before == done.after:
        say(f"{path} is already in the current format, {done.after}.")
    else:
        say(f"Migrated {path} from format {done.before} to {done.after}.")
