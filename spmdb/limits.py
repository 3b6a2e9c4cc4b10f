"""The stated limits. Each is checked before the work that it guards begins."""

from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from operator import index

from spmdb.errors import LimitError, UsageError


def natural(value: int, name: str) -> int:
    """A value as a plain int from 0 up, which SQLite and JSON need. Raises UsageError otherwise.

    The value may be an integer of NumPy or SageMath. `name` is what the message calls it.
    """
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < 0:
        raise UsageError(f"The {name} must be a whole number, 0 or more, not {value!r}.")
    return index(value)


class PastLimitError(LimitError):
    """The error for a value that is too high. `most` is the greatest value allowed."""

    def __init__(self, message: str, most: int) -> None:
        super().__init__(message)
        self.most = most


def require_all(checks: Iterable[Callable[[], object]]) -> None:
    """Run several checks of one level. If any fail, raise the error with the lowest limit."""
    errors = []
    for check in checks:
        try:
            check()
        except PastLimitError as error:
            errors.append(error)
    if errors:
        raise min(errors, key=lambda error: error.most)


def require_level(level: int, is_allowed: Callable[[int], bool], what: str, why: str) -> None:
    """Raise LimitError, with the highest level allowed, unless `is_allowed` holds for a level.

    `is_allowed` must hold for 0, and for no level above one where it fails. In the message, `what`
    names the work, and `why` follows the number of the highest level.
    """
    if is_allowed(natural(level, "level")):
        return
    too_high = 1
    while is_allowed(too_high):
        too_high *= 2
    highest = bisect_left(range(too_high), True, key=lambda n: not is_allowed(n)) - 1
    raise PastLimitError(
        f"The level is past the limit for {what}. The limit is level {highest:,} {why}.", highest
    )


@dataclass(frozen=True)
class Limit:
    """The greatest value that some quantity may take. `name` describes the quantity in messages."""

    name: str
    most: int

    def check(self, value: int, line: int | None = None) -> int:
        """The value as a `natural`. Raises LimitError past the limit, naming a `line` of input."""
        if (value := natural(value, self.name)) > self.most:
            place = "" if line is None else f"Line {line}: "
            message = f"{place}The {self.name} is past the limit of {self.most:,}."
            raise PastLimitError(message, self.most)
        return value


GRAINS = Limit("number of grains in a pile", 10**18)
COLUMNS = Limit("number of columns in a pile", 5_000)
COUNTED_LEVEL = Limit("level to count", 100_000)
SPLIT_LEVELS = Limit("number of levels in one table of results", 100_001)
REACH = Limit("value of K in ice:K", 1_000)
ICE_COUNTED_LEVEL = Limit("level to count by widths or heights", 5_000)
ICE_FALLS_LEVEL = Limit("level to count by falls in this model", 300)
RANKED_LEVEL = Limit("level for ids, and for listing or sampling piles,", 2_000)
FALLS_LEVEL = Limit("level to count by falls", 1_000)
PATH_ARGUMENT = Limit("value of l or k in c(l,k)", 100_000)
PATH_TABLE = Limit("product of l and k in c(l,k)", 20_000_000)
SAMPLE_SIZE = Limit("size of a sample", 10**9)
PLOTTED_SAMPLE = Limit("size of a sample to plot", 100_000)
CONVERTED_PILES = Limit("number of piles in a graph held in memory", 2_000_000)
DATA_FRAME_PILES = Limit("number of piles in a DataFrame", 20_000_000)
WALKED_OFFSET = Limit("offset with --width or --falls (but not with --where)", 100_000)
TREE_DEPTH = Limit("depth of a subtree", 1_000)
CASE_LENGTH = Limit("number of characters in one line or entry of the input", 1_000_000)
JSON_TABLE_LENGTH = Limit("number of characters in a table that is one JSON object", 32_000_000)
INTERVAL_WORK = Limit("number of steps needed to count this interval", 100_000_000)
ORDERED_PILES = Limit("number of piles in a set that is held in memory", 12_000_000)
PAIRED_PILES = Limit("number of piles in a set whose pairs are counted", 1_000_000)
SCANNED_PILES = Limit("number of piles to go through one by one in a level", 20_000_000_000)
RIM_LEVEL = Limit("level for a condition, a statistic or irreducibles", 2_000)
SUBSET_PILES = Limit("number of piles in a subset whose covers are computed", 150_000)
SUBSET_COVERS = Limit("number of covers in a subset or a game", 20_000_000)
MOVES_OF_A_STATE = Limit("number of moves out of one state", 10_000)
STATE_LENGTH = Limit("number of entries in a state", 1_000_000)
OUT_DEGREE = Limit("number of edges out of one vertex", 10**18)
KADANOFF_MOVES = Limit(
    "size of the start (N / D for one column, or the sum of each drop / D)", 3_000_000
)
GAME_LABELS = Limit("number of different labels of a rule", 2_000_000)
LABEL_LENGTH = Limit("number of characters in a label", 400)
PARALLEL_ROUTE_LEVEL = Limit("level of a parallel route", 100_000)
PARALLEL_STEPS_LEVEL = Limit("level for parallel_steps", 10_000)
STATISTIC_TEXT = Limit("number of characters in a value of a statistic", 1_000)
GRAPH_NUMBERS = 1_000_000_000  # the states of a state graph, times the levels that it counts
GRAPH_BYTES = 2_000_000_000  # for the counts that a state graph holds at one time
DISTRIBUTION_BYTES = 3_000_000_000  # for the rows of one distribution
MOVES_OF_A_RUN = 5_000_000  # that are taken one by one
GAME_STATES = 2_000_000
GAME_NUMBERS = 150_000_000  # in all the states and moves of a game
GAME_LARGE_NUMBERS = 50_000_000  # those that Python does not share, as it does small integers
PILES_PAST_THE_TOP = 50_000  # consecutive piles of an iterator that are above the levels asked for
VISITORS_TEXT = 100_000  # the length of a value in SQL that is typed into `browse`
VISITORS_PATTERN = 1_000  # the length of a LIKE or GLOB pattern there
VISITORS_ROWS = 1_000_000  # in a download there, of a query or of the piles of a level
FIGURE_SIZE = 400  # the default for the most piles in a figure, or grains in a drawn pile
SHARD_SIZE = 2**18  # the default number of piles in a shard
TREE_PILES = 100_000  # in a subtree
WALKED_PILES = 1_000_000  # that one request visits one by one
WALKED_COLUMNS = 20_000_000  # in all of those piles together


def walk_limit(what: str, width: int, most: int = WALKED_PILES) -> Limit:
    """The limit on the piles that one request, `what`, visits one by one.

    It is `most`, or less if piles of this `width` would have too many columns in all.
    """
    if width * most > WALKED_COLUMNS:
        return Limit(
            f"number of piles, at {width:,} columns each, in {what}", WALKED_COLUMNS // width
        )
    return Limit(f"number of piles in {what}", most)
