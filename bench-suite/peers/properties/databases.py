"""DuckDB and Ladybug, for conditions and groups; DuckDB for time too."""

import tempfile
import threading
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import duckdb
import ladybug
from questions import PATIENCE_SECONDS, Data, Formulation, Late, Question

MAX_DEPTH = 250
"""Cypher needs an upper bound, and Ladybug holds a length in a byte."""


def reach(first: str, further: str, columns: str = "v", key: str = "") -> str:
    return f"WITH RECURSIVE r({columns}) {key} AS ({first} UNION {further})"


def best_at_each_vertex(source: int, start: int, leaves: str, arrives: str, follows: str) -> str:
    """Keeps only the earliest arrival at each vertex."""
    first = f"SELECT t, min({arrives}) FROM e WHERE s = {source} AND {leaves} >= {start} GROUP BY t"
    further = f"""SELECT e.t, min(e.{arrives}) FROM r
        JOIN e ON e.s = r.v AND e.{leaves} {follows} r.x
        LEFT JOIN recurring.r known ON known.v = e.t
        WHERE known.x IS NULL OR e.{arrives} < known.x GROUP BY e.t"""
    return reach(first, further, "v, x", "USING KEY (v)").replace(" UNION ", " UNION ALL ")


def every_arrival(source: int, condition: str) -> str:
    first = f"SELECT t, time FROM e WHERE s = {source}"
    further = f"SELECT e.t, e.time FROM r JOIN e ON e.s = r.v AND {condition}"
    return reach(first, further, "v, x") + " SELECT count(DISTINCT v) FROM r"


def filtered_sql(question: Question) -> Iterator[str]:
    edges = f"SELECT s, t FROM e WHERE {question['test']}"
    if question.kind == "over vertices":
        passing = f"SELECT v FROM n WHERE {question['property']} = '{question['value']}'"
        edges = f"SELECT s, t FROM e WHERE t IN ({passing})"
    closure = reach(
        f"SELECT t FROM f WHERE s = {question.source}", "SELECT t FROM r JOIN f ON s = v"
    )
    if question.kind == "all pairs":
        closure = reach("SELECT s, t FROM f", "SELECT u, t FROM r JOIN f ON s = v", "u, v")
    for how in ("MATERIALIZED", "NOT MATERIALIZED"):
        yield f"WITH f AS {how} ({edges}) FROM ({closure} SELECT count(*) FROM r)"


def timed_sql(question: Question) -> Iterator[str]:
    source = question.source
    if question.kind == "later":
        yield best_at_each_vertex(source, 0, "time", "time", ">") + " SELECT count(*) FROM r"
        yield every_arrival(source, "e.time > r.x")
    elif question.kind == "soon":
        yield every_arrival(source, f"e.time > r.x AND e.time <= r.x + {question['window']}")
    elif question.kind == "arrival":
        arrivals = best_at_each_vertex(source, int(question["start"]), "departs", "arrives", ">=")
        yield f"{arrivals} SELECT x FROM r ORDER BY x DESC LIMIT {question['limit']}"
    else:
        levels = [f"SELECT t v, min(time) x FROM e WHERE s = {source} GROUP BY t"]
        levels += [
            f"SELECT t v, min(time) x FROM r{at} JOIN e ON s = v AND time > x GROUP BY t"
            for at in range(int(question["most"]) - 1)
        ]
        named = ", ".join(f"r{at} AS ({level})" for at, level in enumerate(levels))
        union = " UNION ".join(f"SELECT v FROM r{at}" for at in range(len(levels)))
        yield f"WITH {named} SELECT count(*) FROM ({union})"


def roll_up_sql(question: Question) -> Iterator[str]:
    members, summed = f"edges_{question['member']}", question["summed"]
    top = f"ORDER BY total DESC LIMIT {question['limit']}" if question["limit"] else ""
    measure = f"sum({summed}) total FROM p JOIN n USING (v)" if summed else "count(*) total FROM p"
    up = "SELECT u, t FROM r JOIN edges_isa ON s = c"
    # The classes are closed first, or the members climb.
    classes = reach(f"SELECT t, t FROM {members}", up, "u, c")
    pairs = f"SELECT DISTINCT s v, c FROM {members} JOIN r ON t = u"
    yield f"{classes}, p AS ({pairs}) SELECT {measure} GROUP BY c {top}"
    climbing = reach(f"SELECT s, t FROM {members}", up, "u, c")
    yield f"{climbing}, p AS (SELECT u v, c FROM r) SELECT {measure} GROUP BY c {top}"


class DuckDB:
    name = "DuckDB"

    def __init__(self, data: Data) -> None:
        self.database = duckdb.connect()
        self.database.execute("SET enable_progress_bar = false")
        self.database.from_df(data.edges).create("e")
        self.database.from_df(data.vertices).create("n")
        for label in data.edges.label.unique():
            self.database.sql(f"SELECT s, t FROM e WHERE label = '{label}'").create(
                f"edges_{label}"
            )

    def formulations(self, question: Question) -> Iterator[Formulation]:
        writers = {"filtered": filtered_sql, "timed": timed_sql, "roll-ups": roll_up_sql}
        for text in writers[question.group](question) if question.group in writers else []:
            # Started here, its thread is no part of a measurement.
            alarm = threading.Timer(PATIENCE_SECONDS, self.database.interrupt)
            alarm.start()
            try:
                yield Formulation(partial(self.run, text), lambda columns: [*columns.values()][0])
            finally:
                alarm.cancel()

    def run(self, text: str) -> Any:
        try:
            return self.database.execute(text).fetchnumpy()
        except (duckdb.InterruptException, duckdb.OutOfMemoryException) as error:
            raise Late from error


class Ladybug:
    name = "Ladybug"

    def __init__(self, data: Data) -> None:
        self.data, self.folder = data, tempfile.TemporaryDirectory()

    @cached_property
    def connection(self) -> Any:
        connection = ladybug.Connection(ladybug.Database(buffer_pool_size=3 << 30))

        def create(kind: str, name: str, frame: Any, first: str, others: list[str]) -> None:
            types = {"i": "INT64", "f": "DOUBLE"}
            columns = [f"`{c}` {types.get(frame[c].dtype.kind, 'STRING')}" for c in others]
            connection.execute(f"CREATE {kind} TABLE {name}({', '.join([first, *columns])})")
            file = f"{self.folder.name}/{name}.parquet"
            frame[[*(["v"] if kind == "NODE" else ["s", "t"]), *others]].to_parquet(
                file, index=False
            )
            connection.execute(f"COPY {name} FROM '{file}'")

        vertices, edges = self.data.vertices, self.data.edges
        create("NODE", "V", vertices, "v INT32 PRIMARY KEY", [*vertices.columns.drop("v")])
        for label, rows in edges.groupby("label"):
            values = [*edges.columns.drop(["s", "t", "label"])]
            create("REL", f"edges_{label}", rows, "FROM V TO V", values)
        connection.execute(f"CALL var_length_extend_max_depth = {MAX_DEPTH}")
        connection.set_query_timeout(1000 * PATIENCE_SECONDS)
        return connection

    def formulations(self, question: Question) -> Iterator[Formulation]:
        if question.kind == "over edges":
            yield self.reach(question, f"r.{question['test']}", "true")
        elif question.kind == "over vertices":
            test = f"{question['property']} = '{question['value']}'"
            yield self.reach(question, f"n.{test}", f"b.{test}")
        elif question.kind == "roll-up":
            total = f"sum(x.{question['summed']})" if question["summed"] else "count(*)"
            top = f"ORDER BY total DESC LIMIT {question['limit']}" if question["limit"] else ""
            text = f"""MATCH (x:V)-[:edges_{question["member"]}]->(:V)-[:edges_isa*0..30]->(c:V)
                WITH DISTINCT x, c RETURN c.v, {total} AS total {top}"""
            yield Formulation(
                partial(self.run, self.connection, text), lambda rows: [row[1] for row in rows]
            )

    def reach(self, question: Question, on_the_way: str, at_the_end: str) -> Formulation:
        """`SHORTEST` never leads back to the start. Whether some path does is asked untimed."""
        connection, start = self.connection, f"(a:V {{v: {question.source}}})"
        path = f"{start}-[p* SHORTEST 1..{MAX_DEPTH} (r, n | WHERE {on_the_way})]->(b:V)"

        def count() -> int:
            text = f"MATCH {path} WHERE {at_the_end} RETURN count(*), max(length(p))"
            [[found, depth]] = self.run(connection, text)
            if depth == MAX_DEPTH:
                raise Late
            return int(found)

        def with_start(found: int) -> int:
            reached = self.run(connection, f"MATCH {path} WHERE {at_the_end} RETURN b.v")
            back = self.data.edges[self.data.edges.t == question.source]
            back = back[back.s.isin([question.source, *(row[0] for row in reached)])]
            if question.kind == "over edges":
                return found + int(question.passes(back).any())
            own = self.data.vertices[question["property"]][question.source]
            return found + int(len(back) > 0 and own == question["value"])

        return Formulation(count, with_start)

    def run(self, connection: Any, text: str) -> Any:
        try:
            return connection.execute(text).get_all()
        except RuntimeError as error:
            if "Interrupted" in str(error) or "buffer pool is full" in str(error):
                raise Late from error
            raise
