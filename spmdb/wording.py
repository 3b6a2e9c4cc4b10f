"""Numbers, levels and piles as a person reads them."""

from collections.abc import Sequence
from itertools import groupby

ACROSS_LEVELS = (
    "The answer uses the order across levels, in which adding a grain to the first column gives a "
    "lower pile."
)
_LONG_RUN, _LONGEST_PILE, _MOST_NAMED = 4, 60, 100


def counted(number: int, noun: str) -> str:
    """A number with its noun, such as "1 value" or "6,240 values"."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def listed(texts: Sequence[str]) -> str:
    """Some texts as "a, b and c". A very long list ends with the number of those left out."""
    if len(texts) > _MOST_NAMED:
        texts = [*texts[:_MOST_NAMED], f"{len(texts) - _MOST_NAMED:,} more"]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def levels_text(levels: Sequence[int]) -> str:
    """Some increasing levels in words, such as "levels 0 to 5, 9"."""
    if len(levels) < 2:
        return f"level {levels[0]}" if levels else "no level"
    if isinstance(levels, range):  # it may be too long to go through
        return f"levels {levels[0]} to {levels[-1]}"
    runs = [[n for _, n in run] for _, run in groupby(enumerate(levels), lambda at: at[1] - at[0])]
    texts = (f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"levels {', '.join(texts)}"


def short_columns(columns: Sequence[int]) -> list[str]:
    """The text of each column of a pile, with a long run as one power, such as "1^50"."""
    texts = []
    for height, run in groupby(columns):
        length = len(list(run))
        texts += [f"{height}^{length}"] if length >= _LONG_RUN else [str(height)] * length
    return texts


def short_pile(columns: Sequence[int]) -> str:
    """A pile's text for use in a message. A long one is written with powers, and cut if need be."""
    for texts in (map(str, columns), short_columns(columns)):
        if len(text := f"[{','.join(texts)}]") <= _LONGEST_PILE:
            return text
    return f"{text[:_LONGEST_PILE].rpartition(',')[0]},...]"
