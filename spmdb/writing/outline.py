"""A tree drawn in box-drawing characters. The library Rich would wrap or crop a deep tree."""

from collections.abc import Iterator, Sequence


def outline(root: str, branches: Sequence[tuple[int, str]]) -> Iterator[str]:
    """The lines of a tree. `branches` has the depth and text of each node but the root.

    The nodes come in preorder, and the children of the root have depth 1.
    """
    is_last, depths_to_come = [], set[int]()
    # Going backwards, `depths_to_come` has the depths at which a node here has a later sibling.
    for depth, _ in reversed(branches):
        is_last.append(depth not in depths_to_come)
        depths_to_come = {other for other in depths_to_come if other < depth} | {depth}
    yield root
    margins: list[str] = []
    for (depth, text), last in zip(branches, reversed(is_last), strict=True):
        del margins[depth - 1 :]
        yield f"{''.join(margins)}{'└─' if last else '├─'}{text}"
        margins.append("    " if last else "│   ")
