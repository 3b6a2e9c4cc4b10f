"""GraphML, written as a stream."""

from collections.abc import Iterable
from typing import TextIO

from spmdb.model.piles import text
from spmdb.model.records import EdgeRow, NodeRow

# A node's id is the GraphML id itself. Piles hold nothing that XML would need escaped.
_NODE_KEYS = [name for name in NodeRow._fields if name != "id"]


def write_graphml(
    out: TextIO, nodes: Iterable[NodeRow], edges: Iterable[EdgeRow], infinite: bool, model: str
) -> None:
    out.write('<?xml version="1.0" encoding="UTF-8"?>\n')
    out.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
    for owner, key in [*(("node", key) for key in _NODE_KEYS), ("edge", "label")]:
        kind = "string" if key == "pile" else "int"
        out.write(f'  <key id="{key}" for="{owner}" attr.name="{key}" attr.type="{kind}"/>\n')
    out.write(f'  <graph id="{model}" edgedefault="directed">\n')
    for node in nodes:
        values = node._asdict() | {"pile": text(node.pile, infinite)}
        present = (key for key in _NODE_KEYS if values[key] is not None)
        data = "".join(f'<data key="{key}">{values[key]}</data>' for key in present)
        out.write(f'    <node id="{node.id}">{data}</node>\n')
    for edge in edges:
        data = f'<data key="label">{edge.label + infinite}</data>'
        out.write(f'    <edge source="{edge.source}" target="{edge.target}">{data}</edge>\n')
    out.write("  </graph>\n</graphml>\n")
