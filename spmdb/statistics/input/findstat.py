"""Reading a statistic downloaded from FindStat: named sections between lines of dashes."""

import re
from typing import NamedTuple

from spmdb.reading.batches.lines import bad_line

# A line of dashes, and then a heading such as "Statistic values:".
_SECTION = re.compile(r"^-{20,}[ \t]*\n\s*+(?P<name>[A-Z][\w ]{1,40}):", re.MULTILINE)
_LAST_RULE = re.compile(r"^-{20,}\s*\Z", re.MULTILINE)


class Download(NamedTuple):
    """The sections of a FindStat download that spmdb uses."""

    values: str
    """The section of values, after enough blank lines to keep its line numbers as in the file."""
    description: str = ""
    code: str = ""


def read_download(text: str) -> Download | None:
    """The sections of a download, or None if the text is not one.

    Raises NotationError if it holds two statistics, or one that is not on integer partitions.
    """
    headings = list(_SECTION.finditer(text))
    ends = [*(heading.start() for heading in headings[1:]), len(text)]
    bodies: dict[str, str] = {}
    first_line_of: dict[str, int] = {}
    for heading, end in zip(headings, ends, strict=False):
        name = heading["name"].lower()
        line = text.count("\n", 0, heading.end()) + 1
        if name == "statistic values" and name in bodies:
            raise bad_line(line, "a second statistic begins here. Give each a file of its own")
        bodies[name], first_line_of[name] = _LAST_RULE.sub("", text[heading.end() : end]), line
    if "statistic values" not in bodies:
        return None
    collection = bodies.get("collection", "").strip()
    if collection and collection.lower() != "integer partitions":
        why = f"this is a statistic on {collection:.40}, and not on integer partitions"
        raise bad_line(first_line_of["collection"], why)
    return Download(
        "\n" * (first_line_of["statistic values"] - 1) + bodies["statistic values"],
        bodies.get("description", "").strip(),
        bodies.get("code", "").strip(),
    )
