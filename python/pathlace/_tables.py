"""Whatever a user gives as a table, as a source for the native module."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from ._cells import typed
from ._errors import InputError, warn
from ._native import Source


def sources(data: Any, name: str) -> list[Source]:
    """`data` is a table, a file, a list of files, or None. Messages call a table `name`."""
    if data is None:
        return []
    if isinstance(data, list) and data and all(map(_is_file, data)):
        return [_file(one, name) for one in data]
    return [_file(data, name) if _is_file(data) else table(data, name)]


def files(data: Any) -> list[Source]:
    """`data` is a file, or any number of them."""
    is_list = isinstance(data, list | tuple | set | Iterator) and not _is_file(data)
    all_files = list(data) if is_list else [data]
    if not all(map(_is_file, all_files)):
        raise TypeError("read() takes paths and open files; from_edges() takes a table")
    return [_file(one, "the file") for one in all_files]


def vertex_sources(data: Any) -> list[Source]:
    """As `sources`. A frame may have its ids in its index, under no name."""
    if _is_a(data, "pandas", "DataFrame") and data.index.names == [None] and "id" not in data:
        if data.index.dtype.kind not in "iu":
            data = data.rename_axis("id")
        elif not data.index.equals(sys.modules["pandas"].RangeIndex(len(data))):
            advice = 'if it holds the ids, pass frame.rename_axis("id")'
            warn("Note", f"the vertices: the frame's index is taken for row numbers; {advice}")
    return sources(data, "the vertices")


def _is_file(data: Any) -> bool:
    is_open = hasattr(type(data), "read") and not hasattr(type(data), "__arrow_c_stream__")
    return isinstance(data, str | os.PathLike) or is_open


def _file(file: Any, name: str) -> Source:
    if isinstance(file, str | os.PathLike):
        return Source.path(os.path.expanduser(os.fsdecode(file)))
    content, own_name = file.read(), getattr(file, "name", None)
    content = content.encode() if isinstance(content, str) else content
    return Source.content(own_name if isinstance(own_name, str) else name, content)


def table(data: Any, name: str) -> Source:
    if _is_a(data, "pandas", "DataFrame"):
        return _of_pandas(data, name)
    if _is_a(data, "pandas", "Series"):
        raise TypeError(f"{name}: this is one column; reset_index() makes a frame of it")
    if _is_a(data, "networkx.classes.reportviews", "OutEdgeView"):
        # By itself it would give a multigraph's keys, and no attributes.
        data = data(data=True)
    if _is_a(data, "polars", "LazyFrame"):
        data = data.collect()
    if _is_a(data, "networkx", "Graph"):
        raise TypeError(f"{name}: this is a NetworkX graph, which from_networkx() takes")
    if hasattr(type(data), "__arrow_c_stream__"):
        return Source.stream(name, data.__arrow_c_stream__())
    if _is_a(data, "numpy", "ndarray") and data.dtype.names:
        return of_columns(name, [(own, list(data[own])) for own in data.dtype.names])
    if _is_a(data, "numpy", "ndarray") and data.ndim == 2:
        return of_columns(name, list(enumerate(data.T.tolist())))
    if isinstance(data, Mapping):
        return _of_mapping(data, name)
    if isinstance(data, str | bytes) or not isinstance(data, Iterable):
        kind = type(data).__name__
        raise TypeError(f"{name}: expected a data frame or an iterable of tuples, not a {kind}")
    return _of_rows(list(data), name)


def _is_a(data: Any, module: str, name: str) -> bool:
    """Imports nothing: if the module is not loaded, `data` is not of it."""
    return isinstance(data, getattr(sys.modules.get(module), name, ()))


def _of_pandas(frame: Any, name: str) -> Source:
    named = [own for own in frame.index.names if own is not None and own not in frame.columns]
    frame = (frame.reset_index(named) if named else frame).reset_index(drop=True)
    for place, kind in enumerate(frame.dtypes):
        # Arrow would give their bare numbers.
        if _is_a(kind, "pandas", "PeriodDtype"):
            frame.isetitem(place, frame.iloc[:, place].dt.start_time)
    try:
        return Source.stream(name, frame.rename(columns=str).__arrow_c_stream__())
    except (AttributeError, ImportError, OverflowError, NotImplementedError, TypeError, ValueError):
        # PyArrow is missing, or refuses a column of mixed objects or a heading that comes twice.
        return of_columns(name, [(heading, column.tolist()) for heading, column in frame.items()])


def _of_mapping(columns: Mapping[Any, Any], name: str) -> Source:
    for heading, column in columns.items():
        if isinstance(column, str | bytes | Mapping) or not isinstance(column, Iterable):
            raise TypeError(f"{name}: a dict is taken as columns, but {heading!r} has no list")
    return of_columns(name, [(heading, list(column)) for heading, column in columns.items()])


def _of_rows(rows: list[Any], name: str) -> Source:
    if not rows:
        return of_columns(name, [(0, []), (1, [])])
    kinds = set(map(type, rows))
    if all(issubclass(kind, Mapping) for kind in kinds):
        return of_columns(name, attribute_columns(rows))
    wrong = {kind for kind in kinds if issubclass(kind, str | bytes | Mapping | set)}
    wrong |= {kind for kind in kinds if not hasattr(kind, "__len__")}
    if wrong:
        number, row = next(found for found in enumerate(rows, 1) if type(found[1]) in wrong)
        raise InputError(f"{name}, line {number}: expected a tuple, not {row!r:.40}")
    width = len(rows[0])
    if len(set(map(len, rows))) > 1:
        number, row = next(found for found in enumerate(rows, 1) if len(found[1]) != width)
        raise InputError(f"{name}, line {number}: {len(row)} fields, where the first has {width}")
    columns = [[row[at] for row in rows] for at in range(width)]
    # So NetworkX lists its edges and its vertices.
    if width in (2, 3) and all(isinstance(last, Mapping) for last in columns[-1]):
        ids = zip(["source", "target"] if width == 3 else ["id"], columns[:-1], strict=True)
        return of_columns(name, [*ids, *attribute_columns(columns[-1])])
    headings = getattr(rows[0], "_fields", range(width))
    return of_columns(name, list(zip(headings, columns, strict=True)))


def attribute_columns(rows: Sequence[Mapping[Any, Any]]) -> list[tuple[Any, list[Any]]]:
    keys = dict.fromkeys(chain.from_iterable(rows))
    return [(key, [row.get(key) for row in rows]) for key in keys]


def of_columns(name: str, columns: Sequence[tuple[Any, list[Any]]]) -> Source:
    lengths = {str(heading): len(cells) for heading, cells in columns}
    if len(set(lengths.values())) > 1:
        raise InputError(f"{name}: the columns differ in length: {lengths}")
    rows = max(lengths.values(), default=0)
    return Source.columns(name, rows, [(str(heading), *typed(cells)) for heading, cells in columns])
