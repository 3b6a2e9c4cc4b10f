"""What a release has offered stays. frozen/surface.txt only ever gains lines.

At a release, add the new ones: python tests/test_promises.py > tests/frozen/surface.txt
"""

import inspect

import typer
from helpers import ROOT

import spmdb
from spmdb.cli.app import build_app


def parameters(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "" if parameter.kind == parameter.KEYWORD_ONLY else f" at {position}"
        yield f"{name}({parameter.name}{place})"


def surface():
    for name in spmdb.__all__:
        value = getattr(spmdb, name)
        yield name
        if inspect.isroutine(value):
            yield from parameters(name, value)
        elif inspect.isclass(value):
            members = {**inspect.get_annotations(value), **vars(value)}
            for member in (member for member in members if not member.startswith("_")):
                yield f"{name}.{member}"
                if inspect.isfunction(members[member]):
                    yield from parameters(f"{name}.{member}", members[member])
    for name, command in typer.main.get_command(build_app()).commands.items():
        flags = (flag for option in command.params for flag in option.opts if flag.startswith("-"))
        yield from (f"spmdb {name} {flag}" for flag in flags)


def test_nothing_that_was_released_has_gone():
    released = (ROOT / "tests" / "frozen" / "surface.txt").read_text().splitlines()
    assert released
    assert set(released) - set(surface()) == set()


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
