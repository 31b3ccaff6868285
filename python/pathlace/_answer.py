"""Answers, and their ways out."""

from __future__ import annotations

import importlib
from collections.abc import Iterator
from itertools import chain
from typing import Any

from . import _display
from ._errors import QueryError
from ._native import Rows


class Answer:
    """Rows, paths, a count or a truth.

    Iteration gives tuples, and Arrow's stream interface gives batches, as to DuckDB. A count or a
    truth is a table of one cell. A path is a row of the lists `vertices`, `labels` and `forward`,
    then its `cost` if the query has `BY`, and its `records` if it names properties of edges.

    An answer can be read any number of times, and later changes to the graph do not reach it.
    One of over about a million rows is not kept: each reading finds it anew, within the timeout.
    """

    __slots__ = ("_found",)

    def __init__(self, found: Rows | bool | int) -> None:
        self._found = found

    @property
    def value(self) -> Any:
        """The count or the truth; or the only cell, if there is one row and one column."""
        found = self._found
        if not isinstance(found, Rows):
            return found
        if found.kept != 1 or len(found.columns) != 1:
            raise QueryError(
                "the answer is a table, and no single value; "
                "start the query with COUNT, or ask bool(answer) whether it has a row"
            )
        return found.first(1)[0][0]

    @property
    def columns(self) -> list[str]:
        """The headings."""
        return self._rows.columns

    @property
    def _rows(self) -> Rows:
        return self._found if isinstance(self._found, Rows) else Rows.of_value(self._found)

    def __bool__(self) -> bool:
        """The truth; or whether the count, or the number of rows, is more than 0."""
        found = self._found
        return found.kept != 0 if isinstance(found, Rows) else bool(found)

    def __len__(self) -> int:
        """The number of rows."""
        return self._rows.count()

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return chain.from_iterable(self._rows.batches())

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._rows.stream()

    def __repr__(self) -> str:
        found = self._found
        return _display.as_text(found) if isinstance(found, Rows) else f"<pathlace.Answer {found}>"

    def _repr_html_(self) -> str:
        return _display.as_html(self._rows)

    def to_arrow(self) -> Any:
        """A `pyarrow.Table`."""
        return _library("pyarrow").table(_Gathered(self._rows))

    def to_polars(self) -> Any:
        """A `polars.DataFrame`."""
        return _library("polars").DataFrame(_Gathered(self._rows))

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame`. Without PyArrow it is made row by row, which is far slower."""
        pandas = _library("pandas")
        try:
            importlib.import_module("pyarrow")
        except ImportError:
            return pandas.DataFrame(iter(self), columns=self.columns)
        table = self.to_arrow()
        columns = dict(enumerate(map(_for_pandas, table.columns)))
        frame = pandas.DataFrame(columns, index=pandas.RangeIndex(len(table)), copy=False)
        frame.columns = self.columns
        return frame

    def to_svg(self) -> str:
        """A picture of the first paths, as Jupyter shows it and as `--output svg` writes it."""
        picture = self._rows.svg()
        if picture is None:
            raise QueryError(
                "only paths can be drawn, so the query must start with PATHS or CYCLES"
            )
        return picture

    def to_networkx(self) -> Any:
        """The edges of all paths as a `networkx.MultiDiGraph`, each with its `label` and record."""
        if not self._rows.are_paths:
            raise QueryError(
                "only paths make a graph, so the query must start with PATHS or CYCLES"
            )
        graph, seen = _library("networkx").MultiDiGraph(), set()
        has_records = self.columns[-1] == "records"
        for vertices, labels, forward, *rest in self:
            graph.add_nodes_from(vertices)
            for step, label in enumerate(labels):
                ends = vertices[step : step + 2][:: 1 if forward[step] else -1]
                record = rest[-1][step] if has_records else {}
                if (edge := (*ends, label, *record.values())) not in seen:
                    seen.add(edge)
                    graph.add_edges_from([(*ends, {**record, "label": label})])
        return graph


class _Gathered:
    """All rows as one batch. They are found first, so that an error is raised as our own."""

    def __init__(self, rows: Rows) -> None:
        self._stream = rows.gathered()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._stream


def _for_pandas(column: Any) -> Any:
    """By itself, PyArrow makes floats of integers with gaps, and an object of each list."""
    pandas, arrow = _library("pandas"), _library("pyarrow")
    if column.type == arrow.int64() and len(column) and not column.null_count:
        return _library("numpy").asarray(_Integers(column))
    if arrow.types.is_nested(column.type):
        return column.to_pandas(types_mapper=pandas.ArrowDtype)
    with_gaps = {arrow.int64(): pandas.Int64Dtype(), arrow.bool_(): pandas.BooleanDtype()}
    converted = column.to_pandas(types_mapper=with_gaps.get if column.null_count else None)
    # It may share Arrow's memory, and then refuse to be changed.
    return converted.copy()


class _Integers:
    """Hands NumPy a column that nothing else has seen, and which it may so change with no copy."""

    def __init__(self, column: Any) -> None:
        [self._array] = column.chunks
        view = self._array.to_numpy().__array_interface__
        self.__array_interface__ = view | {"data": (view["data"][0], False)}


def _library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as missing:
        message = f"this needs {name}, which Pathlace does not bring; run: pip install {name}"
        raise ModuleNotFoundError(message, name=name) from missing
