"""Options that are declared once, as the fields of a class, and shared by many commands."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Any, ClassVar


class OptionGroup:
    """The base of dataclasses whose fields are CLI options. A command takes one as a parameter."""

    leads: ClassVar[bool] = False
    """Whether the group's fields come before the command's own parameters, and not after them."""


def spread(function: Callable[..., None]) -> Callable[..., None]:
    """A wrapper of a command for Typer, with each `OptionGroup` parameter replaced by its fields.

    When called, the wrapper builds the groups from those fields and passes them to `function`.
    """
    own = dict(signature(function).parameters)
    groups = {
        name: (kind, signature(kind).parameters)
        for name, parameter in own.items()
        if isinstance(kind := parameter.annotation, type) and issubclass(kind, OptionGroup)
    }
    parameters = [parameter for name, parameter in own.items() if name not in groups]
    for kind, fields in groups.values():
        at = 0 if kind.leads else len(parameters)
        parameters[at:at] = fields.values()

    @wraps(function)
    def command(**options: Any) -> None:
        for name, (kind, fields) in groups.items():
            options[name] = kind(**{field: options.pop(field) for field in fields})
        function(**options)

    by_keyword = [parameter.replace(kind=Parameter.KEYWORD_ONLY) for parameter in parameters]
    command.__signature__ = Signature(by_keyword)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command
