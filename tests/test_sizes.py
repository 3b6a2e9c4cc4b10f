"""The table in `sizes.py` is complete, and changing a size has an effect."""

import ast

import pytest
from sizes import SMALL, importers, sources

# These hold stated limits, and the measures of pictures and pages.
CUT_NO_WORK = ("limits", "figures.", "web.")

# A new constant belongs in `SMALL` if work is cut by it, and otherwise here.
NOT_SIZES = {
    # Codes, and facts about numbers and formats.
    *(
        "BAD_USAGE",
        "FAILED",
        "INTERRUPTED",
        "LINK",
        "NEVER",
        "MOST_CHIPS",
        "VERSION",
        "SIGNATURE_BYTES",
        "NO_LABEL",
        "TALLEST_SPELLED",
        "_GROUP",
        "_KEPT_DIGITS",
        "_PACKED_BITS",
        "_STDERR",
        "_STDOUT",
    ),
    *("_SHORTENED_FROM", "_EXACT_IN_A_FLOAT", "_LENGTH_RATIO", "_PAST_EVERY_LIMIT"),
    *("UNBOUNDED_REACH", "_LONGEST_HOOK", "_NEARLY_64_BITS", "_SHORT_COUNTS"),
    # Bounds on what is accepted, and how far a reader looks before it decides.
    *("HIGHEST_LEVEL", "MOST_ROWS_PER_NODE", "_DEEPEST", "_FEW_ROWS"),
    *("_LOOKAHEAD", "_MOST_DIGITS", "_MOST_THREADS", "MOST_TITLE_LINES", "_SAMPLE"),
    "_MOST_RECORDED_CALLS",
    # Estimates of memory and of work.
    *("_ADDRESS_SPACE", "_BASE_DISK", "_BASE_MEMORY", "_BYTES_PER_EDGE", "_BYTES_PER_PILE"),
    *("_BYTES_PER_SHARD", "_DISK_TO_SPARE", "_DRIVER_BYTES", "_LEAST_BYTES_PER_PILE"),
    *("_LEAST_LOG", "_MEMORY_PER_NODE", "_NODE_BYTES", "_SQLITE_BYTES", "_STEPS_FOR_A_LIST"),
    "_BYTES_PER_ROW",
    *("_WORKER_BYTES", "LONG_INTEGER_BYTES", "_QUICKLY_TRIED", "_SHRINKAGE", "_TRIED_IN_SECONDS"),
    # Times.
    *("BUSY_SECONDS", "_CONNECT_SECONDS", "_SECONDS_BETWEEN_CHECKS", "_SECONDS_WITHOUT_WORKERS"),
    *("_LITTLE_BESIDE", "_SECONDS_TO_COMPARE", "_STEPS_BETWEEN_SIGNALS"),
    # How much is shown.
    *(
        "GAP",
        "_BOLD",
        "_DIM",
        "_QUICK_PARALLEL_LEVEL",
        "_SPREAD_WIDTH",
        "_LIST_PREVIEW_ROWS",
        "_DEPTH",
        "_LONG_RUN",
        "_LONGEST_BAR",
        "_LONGEST_PILE",
        "_LONGEST_CELL",
        "_MOST_BARS",
        "_MOST_NAMED",
        "_NOTEBOOK_SIZE",
        "_STREAM_PREVIEW_ROWS",
        "_SHOWN_OF_A_CYCLE",
        "_WIDEST",
    ),
}


def is_whole_number(node):
    if isinstance(node, ast.BinOp):
        return is_whole_number(node.left) or is_whole_number(node.right)
    return isinstance(node, ast.Constant) and type(node.value) is int


def whole_constants(tree):
    """The names that a module gives to whole numbers."""
    for node in tree.body:
        if isinstance(node, ast.Assign | ast.AnnAssign):
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            pairs = [(target, node.value)]
            if isinstance(target, ast.Tuple) and isinstance(node.value, ast.Tuple):
                pairs = zip(target.elts, node.value.elts, strict=True)
            yield from (name.id for name, value in pairs if is_whole_number(value))


def reads(tree, name):
    return {
        node
        for node in ast.walk(tree)
        if name in (getattr(node, "id", None), getattr(node, "attr", None))
        and isinstance(node.ctx, ast.Load)
    }


def is_read_only_by_calls(tree, name):
    """False if it is never read, or is read on import: as a default argument, say."""
    functions = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))
    in_bodies = {read for each in functions for line in each.body for read in reads(line, name)}
    return bool(in_bodies) and in_bodies == reads(tree, name)


def test_every_whole_constant_is_made_small_or_is_known_not_to_be_a_size():
    found = {
        f"{module}.{name}"
        for module, tree in sources().items()
        if not module.startswith(CUT_NO_WORK)
        for name in whole_constants(tree)
        if name not in NOT_SIZES
    }
    unlisted, gone = sorted(found - set(SMALL)), sorted(set(SMALL) - found)
    assert not unlisted, f"Add to SMALL, or to NOT_SIZES: {unlisted}"
    assert not gone, f"Moved or gone: {gone}"


@pytest.mark.parametrize("place", SMALL)
def test_a_size_is_read_when_it_is_used(place):
    module, _, name = place.rpartition(".")
    for holder in (module, *importers(module, name)):
        assert is_read_only_by_calls(sources()[holder], name), holder


@pytest.mark.parametrize(
    "use",
    [
        "",
        "def cut(size=PAGE): return size + PAGE",
        "TWICE = PAGE + PAGE\ndef cut(): return TWICE + PAGE",
        "@lru_cache(PAGE)\ndef cut(): return PAGE",
    ],
)
def test_a_size_that_is_bound_on_import_is_noticed(use):
    tree = ast.parse(f"PAGE, NAME = 1 << 16, 'x'\n{use}")
    assert list(whole_constants(tree)) == ["PAGE"]
    assert not is_read_only_by_calls(tree, "PAGE")
