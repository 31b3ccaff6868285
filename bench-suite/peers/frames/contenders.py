"""Each library's ways from a frame of edges to a frame of what `edge*` reaches."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import duckdb
import networkx as nx
import numpy as np
import pandas as pd
import rustworkx as rx

import pathlace


@dataclass(frozen=True)
class Question:
    edges: pd.DataFrame
    # None for all pairs.
    start: Any


class Late(Exception):
    """The deadline has passed."""


Run = Callable[[Question, float], pd.DataFrame]
"""Takes a deadline too. All of it is timed."""

# NetworkX takes about a kilobyte for each vertex.
MOST_FOR_NETWORKX = 2_000_000

# Starting it is not timed, and nothing stays in it from one run to the next.
DATABASE = duckdb.connect()
DATABASE.execute("SET enable_progress_bar = false")


def with_pathlace(question: Question, deadline: float) -> pd.DataFrame:
    graph = pathlace.from_edges(question.edges)
    if question.start is None:
        return graph.query("edge*").to_pandas()
    bind = {"x": question.start}
    return graph.query("SELECT ?y WHERE { ?x edge* ?y }", bind).to_pandas()


def numbered(question: Question) -> tuple[Question, Any]:
    """The same question with ids from 0, and the name of each."""
    edges = question.edges
    codes, names = pd.concat([edges.source, edges.target]).factorize()
    sources, targets = codes.astype(np.int32).reshape(2, -1)
    start = None if question.start is None else names.get_loc(question.start)
    return Question(pd.DataFrame({"source": sources, "target": targets}), start), names


def on_numbers(run: Run) -> Run:
    def renumbered(question: Question, deadline: float) -> pd.DataFrame:
        question, names = numbered(question)
        return run(question, deadline).apply(lambda column: names.take(column.to_numpy()))

    return renumbered


def with_duckdb(question: Question, deadline: float, *, edges: str, key: bool) -> pd.DataFrame:
    """`edges` is how it holds them: as a VIEW of the frame, or as a TABLE."""
    if question.start is None:
        seeds = "SELECT v, v FROM (SELECT source AS v FROM e UNION SELECT target FROM e)"
        columns, step, parameters = "s, v", "SELECT s, target", []
    else:
        kind = "VARCHAR" if isinstance(question.start, str) else "BIGINT"
        seeds, columns, step, parameters = (
            f"SELECT ?::{kind}",
            "v",
            "SELECT target",
            [question.start],
        )
    step += " FROM r JOIN e ON source = v"
    using = f"USING KEY ({columns})" if key else ""
    with DATABASE.cursor() as cursor:
        cursor.register("frame", question.edges)
        cursor.execute(f"CREATE TEMPORARY {edges} e AS SELECT source, target FROM frame")
        query = f"WITH RECURSIVE r({columns}) {using} AS ({seeds} UNION {step}) FROM r"
        return cursor.execute(query, parameters).df()


def listed(
    start: Any, vertices: Iterable[Any], descendants: Callable[[Any], set[Any]], deadline: float
) -> pd.DataFrame:
    if start is not None:
        return pd.DataFrame({"v": [start, *descendants(start)]})
    sources: list[Any] = []
    targets: list[Any] = []
    for vertex in vertices:
        row = [vertex, *descendants(vertex)]
        sources += [vertex] * len(row)
        targets += row
        if time.perf_counter() > deadline:
            raise Late
    return pd.DataFrame({"s": sources, "v": targets})


def with_rustworkx(question: Question, deadline: float) -> pd.DataFrame:
    """The ids must be small integers."""
    sources, targets = question.edges.source, question.edges.target
    if not pd.api.types.is_integer_dtype(sources) or sources.max() > len(sources):
        raise Late
    graph = rx.PyDiGraph()
    graph.extend_from_edge_list(list(zip(sources.tolist(), targets.tolist(), strict=True)))
    vertices = np.union1d(sources, targets).tolist() if question.start is None else []
    return listed(question.start, vertices, partial(rx.descendants, graph), deadline)


def with_networkx(question: Question, deadline: float) -> pd.DataFrame:
    if len(question.edges) > MOST_FOR_NETWORKX:
        raise Late
    graph = nx.from_pandas_edgelist(question.edges, create_using=nx.DiGraph)
    return listed(question.start, graph, partial(nx.descendants, graph), deadline)


_ON_A_TABLE = partial(with_duckdb, edges="TABLE", key=False)

CONTENDERS: dict[str, list[Run]] = {
    "Pathlace": [with_pathlace],
    "DuckDB": [
        _ON_A_TABLE,
        on_numbers(_ON_A_TABLE),
        partial(with_duckdb, edges="TABLE", key=True),
        partial(with_duckdb, edges="VIEW", key=False),
    ],
    "rustworkx": [with_rustworkx, on_numbers(with_rustworkx)],
    "NetworkX": [with_networkx],
}
