"""A graph, and its prepared queries."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._answer import Answer
from ._errors import InputError
from ._options import UpdateOptions, check_keywords, listed, reading
from ._results import Advice, Changes, Explanation, Index
from ._tables import sources, vertex_sources

if TYPE_CHECKING:
    from typing_extensions import Unpack

# The repr of a graph names so many of its labels.
_SHOWN_LABELS = 5


class Graph:
    """A graph in memory or a store, as `read`, `from_edges` and `from_networkx` make it.

    Any number of threads may use one. A query sees one state of it from start to end. Changes to a
    store are written to it at once.
    """

    __slots__ = ("__weakref__", "_native")

    def __init__(self, native: _native.Graph) -> None:
        if not isinstance(native, _native.Graph):
            raise TypeError("a graph is made by pathlace.read(), from_edges() or from_networkx()")
        self._native = native

    def __repr__(self) -> str:
        info = self.info()
        labels = list(info["labels"])
        shown = ", ".join(labels[:_SHOWN_LABELS]) + (", …" if labels[_SHOWN_LABELS:] else "")
        sizes = f"vertices: {info['vertices']:,}; edges: {info['edges']:,}"
        return f"<pathlace.Graph {sizes}; labels: {shown or 'none'}>"

    def __reduce__(self) -> Any:
        raise TypeError("a graph cannot be pickled; save() it, and read() the store elsewhere")

    def query(
        self,
        query: str,
        bind: Mapping[str, Any] | None = None,
        *,
        timeout: float | None = None,
        engine: str | None = None,
    ) -> Answer:
        """Answers a query, such as "ada knows+ ?x" or "COUNT knows/works_at".

        Args:
            bind: For some variables, the vertex that each may be, or a list or a column of them.
                They are never part of the text, so they need no quoting.
            timeout: The most seconds that it may take.
            engine: Use this one wherever it can answer. It changes speed, never answers.
        """
        return Answer(self._native.query(query, bind, timeout, engine))

    def query_all(
        self,
        queries: Iterable[str],
        bind: Mapping[str, Any] | None = None,
        *,
        timeout: float | None = None,
        engine: str | None = None,
    ) -> list[Answer]:
        """Answers several queries, which share their work and one `timeout`."""
        return list(map(Answer, self._native.query_all(listed(queries), bind, timeout, engine)))

    def prepare(
        self, query: str, *, timeout: float | None = None, engine: str | None = None
    ) -> PreparedQuery:
        """Parses a query once, for a loop: `ask = graph.prepare("?a knows+ ?b")`, `ask(a=1)`."""
        return PreparedQuery(self._native, query, timeout, engine)

    def sparql(
        self,
        query: str,
        bind: Mapping[str, Any] | None = None,
        *,
        timeout: float | None = None,
        default_graph: Literal["union", "unnamed"] = "union",
        terms: bool = False,
    ) -> Answer:
        """Answers a SPARQL 1.1 query. Vertices come as from `query`, and literals as their values.

        Args:
            bind: As `VALUES` in `WHERE`. In RDF, write "<iri>" or "prefix:name".
            default_graph: What is seen outside `GRAPH`: all triples, or those of no named graph.
            terms: Give literals as in N-Triples, with their languages and types.
        """
        if default_graph not in ("union", "unnamed"):
            raise InputError(f'`default_graph` is "union" or "unnamed", not {default_graph!r}')
        return Answer(self._native.sparql(query, bind, timeout, default_graph == "union", terms))

    def explain(
        self,
        query: str,
        bind: Mapping[str, Any] | None = None,
        *,
        analyze: bool = False,
        timeout: float | None = None,
        engine: str | None = None,
    ) -> Explanation:
        """The plan for a query. `analyze` runs it too, and adds each step's rows and time."""
        return Explanation(*self._native.explain(query, bind, timeout, engine, analyze))

    def explain_sparql(self, query: str, bind: Mapping[str, Any] | None = None) -> str:
        """Which parts of a SPARQL query the engines take, as text to print."""
        return self._native.explain_sparql(query, bind)

    def info(self) -> dict[str, Any]:
        """Its sizes, labels, properties and indexes, as `pathlace info --output json` has them."""
        return dict(json.loads(self._native.info()))

    def save(self, path: str | os.PathLike[str], *, replace: bool = False) -> None:
        """Writes it, with its indexes, as a store in a new directory. `read` opens that at once.

        This graph stays apart from the store. With `replace`, the directory need not be empty.
        """
        self._native.save(os.path.expanduser(path), replace)

    def update(
        self,
        insert: Any = None,
        delete: Any = None,
        *,
        delete_records: Any = None,
        vertices: Any = None,
        timeout: float | None = None,
        **options: Unpack[UpdateOptions],
    ) -> Changes:
        """Deletes edges and then inserts others, all at once or not at all.

        Each is a table or a file, and is read with the `options` of `read`. If the graph was made
        of a table with `source`, `target` or `label`, those hold for any that has such columns.

        Args:
            insert: Edges to add, each row with its properties as a new record.
            delete: Edges to remove, with all their records.
            delete_records: For each row, one record to remove that has its values.
            vertices: Vertices to add, or to give new values.
        """
        check_keywords("update", options, UpdateOptions)
        name_by = options["name_by"] = options.get("name_by") or self._native.named_by
        given = {"delete": delete, "delete_records": delete_records, "insert": insert}
        # Where vertices are named by a property, each table of edges needs theirs beside it.
        tables = [
            (change, [edges], vertex_sources(vertices) if name_by else [])
            for change, data in given.items()
            for edges in sources(data, f"`{change}`")
        ]
        if vertices is not None and (insert is None or not name_by):
            tables.append(("vertices", [], vertex_sources(vertices)))
        return Changes(*self._native.update(tables, reading(options), timeout))

    def sparql_update(self, update: str, *, timeout: float | None = None) -> Changes:
        """Makes all operations of a SPARQL 1.1 update, or none."""
        return Changes(*self._native.sparql_update(update, timeout))

    def compact(self, *, timeout: float | None = None) -> None:
        """Folds the updates in, erases what was deleted, and rebuilds the indexes."""
        self._native.compact(timeout)

    def refresh(self) -> bool:
        """Takes up what others have written to its store, and tells whether there was anything."""
        return self._native.refresh()

    def indexes(self) -> list[Index]:
        """Its indexes."""
        return [Index(**index) for index in json.loads(self._native.indexes())]

    def add_index(
        self,
        kind: Literal["cpq", "rlc", "bitpath"],
        *,
        k: int | None = None,
        interests: str | Iterable[str] = (),
        kernels: str | Iterable[str] = (),
        timeout: float | None = None,
    ) -> Index:
        """Builds an index, in place of any other of its kind. It changes speed, never answers.

        Args:
            kind: "cpq" for `(a/b) & c`, "rlc" for `x (a/b)+ y`, "bitpath" for `x _*/a/_*/b/_* y`.
            k: For cpq and rlc, the most labels in a sequence. By default, 2.
            interests: For cpq, cover only single labels and these sequences, such as "a/^b".
            kernels: For rlc, cover only repeats of these sequences or sets, such as "a|b".
        """
        built = self._native.add_index(kind, k, listed(interests), listed(kernels), timeout)
        return Index(**json.loads(built))

    def drop_index(self, kind: Literal["cpq", "rlc", "bitpath"]) -> None:
        """Removes an index."""
        self._native.drop_index(kind)

    def advise(
        self, queries: Iterable[str], *, apply: bool = False, timeout: float | None = None
    ) -> list[Advice]:
        """The indexes that `queries` would gain from, the best first. `apply` builds them."""
        advice = self._native.advise(listed(queries), apply, timeout)
        return [Advice(**one) for one in json.loads(advice)]

    def clear_cache(self) -> None:
        """Drops the closures that are kept from one query to the next. No answer is ever kept."""
        self._native.clear_cache()


class PreparedQuery:
    """A query that is parsed once. Call it with a keyword for each variable that is to be bound."""

    __slots__ = ("_ask", "_engine", "_parsed", "_text", "_timeout")

    def __init__(
        self, graph: _native.Graph, text: str, timeout: float | None, engine: str | None
    ) -> None:
        self._ask, self._parsed = graph.prepared, _native.Query(text)
        self._text, self._timeout, self._engine = text, timeout, engine

    def __repr__(self) -> str:
        return f"<pathlace.PreparedQuery {self._text}>"

    def __call__(self, /, **bind: Any) -> Answer:
        """Answers it on the graph as that is now."""
        return Answer(self._ask(self._parsed, bind, self._timeout, self._engine))
