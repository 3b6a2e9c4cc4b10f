"""Maps from piles to piles: χ and π into the infinite model, and the conjugate.

A pile is a partition, listed as column heights, and its level is its number of grains. SPM(∞) is
the sand pile model whose first column is infinite.
"""

from spmdb import limits
from spmdb.errors import NotInModelError, UsageError
from spmdb.model import piles
from spmdb.model.family import DOMINANCE
from spmdb.model.models import Model
from spmdb.model.piles import Columns
from spmdb.objects.pile import Pile, PileLike, unwrap


def _finite(value: PileLike, name: str, model: str | None) -> tuple[Model, Columns]:
    """The model and columns of a pile, which must be finite. `name` is the map, for the error."""
    (s,), (chosen, infinite) = unwrap(value, model=model)
    if infinite:
        raise UsageError(f"{name} takes a finite pile. For the way back, use its inverse.")
    return chosen, s


def _tail(value: PileLike, name: str, model: str | None) -> tuple[Model, Columns]:
    """The model and finite columns of an infinite pile. `name` is the map, for the error."""
    (s,), (chosen, infinite) = unwrap(value, model=model)
    if not infinite:
        raise UsageError(f"The inverse of {name} takes a pile of SPM(∞), such as inf,2,1.")
    return chosen, s


def chi(pile: PileLike, *, model: str | None = None) -> Pile:
    """χ(s) = (∞, s_1, s_2, ...), the isomorphism onto SPM(∞). Inverse: `chi_inverse`.

    >>> chi([4, 2, 1])
    Pile('[inf,4,2,1]')
    """
    return Pile._of(*_finite(pile, "χ", model), infinite=True)


def chi_inverse(pile: PileLike, *, model: str | None = None) -> Pile:
    """The finite pile that χ takes to the given pile of SPM(∞).

    >>> chi_inverse("inf,4,2,1")
    Pile([4, 2, 1])
    """
    return Pile._of(*_tail(pile, "χ", model))


def pi(pile: PileLike, *, model: str | None = None) -> Pile:
    """π(s) = (∞, s_2, s_3, ...), which embeds a level in SPM(∞). Inverse: `pi_inverse`.

    >>> pi([4, 2, 1])
    Pile('[inf,2,1]')
    """
    chosen, s = _finite(pile, "π", model)
    chosen.require_spm("the map π")
    return Pile._of(chosen, s[1:], infinite=True)


def pi_inverse(pile: PileLike, level: int, *, model: str | None = None) -> Pile:
    """The pile of `level` that π takes to the given pile of SPM(∞).

    Raises NotInModelError if that level has no such pile.

    >>> pi_inverse("inf,2,1", 7)
    Pile([4, 2, 1])
    """
    chosen, tail = _tail(pile, "π", model)
    chosen.require_spm("the map π")
    level = limits.GRAINS.check(level)
    height = piles.height(tail)
    # The first column is as high as the second, or 1 higher if such a plateau is not allowed.
    lowest = sum(tail) + height + bool(tail and chosen.first_violation((height, *tail)))
    if level < lowest:
        raise NotInModelError(
            f"No pile of level {level} maps to {piles.text(tail, infinite=True)}. "
            f"The lowest level that has one is {lowest}."
        )
    return Pile([level - sum(tail), *tail])


def conjugate(pile: PileLike) -> Pile:
    """The partition whose columns are the rows of `pile`. This reverses the dominance order.

    >>> conjugate([4, 2, 1])
    Pile([3, 2, 1, 1], model='dominance')
    """
    if isinstance(given := getattr(pile, "pile", pile), Pile) and given._model is not DOMINANCE:
        raise UsageError(f"Only the model dominance has the conjugate, and this is {given.model}.")
    (s,), setting = unwrap(pile, model=DOMINANCE.name)
    if setting.infinite:
        raise UsageError("An infinite pile has no conjugate, since it would have no last column.")
    limits.Limit("number of columns in the conjugate", limits.COLUMNS.most).check(piles.height(s))
    return setting.pile(piles.conjugate(s))
