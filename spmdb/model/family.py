"""The models by name: spm, ice:2, ice:3, ..., dominance."""

import re

from spmdb import limits
from spmdb.errors import UsageError
from spmdb.model.models import Dominance, Model
from spmdb.model.spm.sand_pile import SandPile

SPM: Model = SandPile()
DOMINANCE: Model = Dominance()

_MODELS = {"spm": SPM, "ice:1": SPM, "dominance": DOMINANCE}


def model_named(name: str | None) -> Model:
    """The one `Model` object with this name, or spm for None. Raises UsageError."""
    key = "spm" if name is None else str(name).strip().lower()
    if key not in _MODELS:
        if not (ice := re.fullmatch(r"ice:([1-9][0-9]{0,30})", key)):
            raise UsageError(
                f"There is no model {name!r:.40}. Choose spm, dominance, or ice:K, such as ice:2."
            )
        _MODELS.setdefault(key, Model(limits.REACH.check(int(ice[1]))))
    return _MODELS[key]


def agreed_model(held: Model | None, named: str | None, holder: object) -> Model:
    """The model that a file has `held`, or else the `named` one. Raises UsageError if they differ.

    `holder` is what the message calls the file.
    """
    if held and named is not None and model_named(named) is not held:
        raise UsageError(
            f"{holder} holds the model {held}, and {model_named(named)} was asked for. "
            "Each model needs a file of its own."
        )
    return held or model_named(named)
