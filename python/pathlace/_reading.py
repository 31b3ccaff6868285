"""The three ways to a graph."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable
from typing import IO, TYPE_CHECKING, Any

from . import _native
from ._errors import InputError
from ._graph import Graph
from ._options import ReadOptions, check_keywords, limits, reading
from ._tables import attribute_columns, files, of_columns, sources, vertex_sources

if TYPE_CHECKING:
    from typing_extensions import Unpack

File = str | os.PathLike[str] | IO[bytes] | IO[str]


def read(
    file: File | Iterable[File], /, *, vertices: Any = None, **options: Unpack[ReadOptions]
) -> Graph:
    """Reads a graph file into memory, or opens a store.

    `file` is a path, an open file, or a list of them. It may be CSV, Excel, Parquet, JSON, RDF,
    OBO, GraphML, GEXF, GML or DOT, and compressed. An ordinary file needs no option.

    Args:
        vertices: A table or a file with a column of ids, and their properties.
        source, target, label: The headings of those columns. If only some are given, the ends
            are `source` and `target`, and every edge is labelled `edge`.
        columns: The same by place, as in "source,target,_,label,+weight".
        undirected: Add every edge in both directions.
        skip_bad_lines: Warn of bad rows, and go on without them.
        name_by: Name the vertices by one of their properties.
        types: How properties are written, as in {"amount": "decimal-comma", "day": "day-first"}.
        properties: Read only these.
        format, delimiter, quote, encoding: For a file that is not recognised.
        integer_ids: Whether answers give vertices as integers. By default they do if a table had
            them so; a file has text.
        threads: The most to use. By default, one for each core.
        timeout: The seconds that a query may take, unless it is given its own.
        max_memory: The most for the graph and its queries, in bytes or as in "4G". By default,
            80% of the machine's.
    """
    edges = files(file)
    return _graph("read", edges, vertex_sources(vertices), options)


def from_edges(edges: Any, /, *, vertices: Any = None, **options: Unpack[ReadOptions]) -> Graph:
    """Makes a graph of a table with a row for each edge.

    `edges` has Arrow's stream interface, as pandas, Polars, PyArrow and DuckDB do. Or it is a dict
    of columns, or an iterable of dicts or tuples: (source, target), (source, label, target) or
    (source, target, {properties}). Its columns are found as a file's are, unless `source`, `target`
    and `label` name them, and the others become properties. See `read` for all options.
    """
    tables = sources(edges, "the edges"), vertex_sources(vertices)
    return _graph("from_edges", *tables, options)


def from_networkx(graph: Any, /, **options: Unpack[ReadOptions]) -> Graph:
    """Makes a graph of a NetworkX graph of any kind, with its attributes as properties.

    `label` names the attribute that labels the edges. By default a multigraph's keys do, if they
    are text. Otherwise it is found as among a file's columns, or every edge is labelled `edge`.
    Nodes that are neither all integers nor all text are named by their `str()`.
    See `read` for the other options.
    """
    if not hasattr(graph, "is_multigraph"):
        raise TypeError(f"expected a NetworkX graph, not a {type(graph).__name__}")
    names = _names_of(list(graph))
    keyed = {"keys": True} if graph.is_multigraph() else {}
    edges = list(graph.edges(data=True, **keyed))
    columns = [
        ("source", [names[edge[0]] for edge in edges]),
        ("target", [names[edge[1]] for edge in edges]),
        *attribute_columns([edge[-1] for edge in edges]),
    ]
    own: ReadOptions = {"undirected": not graph.is_directed()}
    if keyed and edges and all(isinstance(edge[2], str) for edge in edges):
        columns.insert(2, ("key", [edge[2] for edge in edges]))
        own["label"] = "key"
    nodes = [("id", list(names.values())), *attribute_columns([graph.nodes[one] for one in names])]
    vertices = [of_columns("the nodes", nodes)] if names else []
    return _graph("from_networkx", [of_columns("the edges", columns)], vertices, own | options)


def _names_of(nodes: list[Hashable]) -> dict[Hashable, Any]:
    if all(hasattr(node, "__index__") for node in nodes):
        return {node: node for node in nodes}
    by_name: dict[str, Hashable] = {}
    for node in nodes:
        if (other := by_name.setdefault(str(node), node)) is not node:
            raise InputError(f"the nodes {other!r} and {node!r} would have one name")
    return {node: name for name, node in by_name.items()}


def _graph(
    function: str, edges: list[_native.Source], vertices: list[_native.Source], options: ReadOptions
) -> Graph:
    check_keywords(function, options, ReadOptions)
    if not edges:
        raise TypeError(f"{function}() has been given no edges")
    integer_ids = options.get("integer_ids")
    return Graph(_native.Graph(edges, vertices, reading(options), limits(options), integer_ids))
