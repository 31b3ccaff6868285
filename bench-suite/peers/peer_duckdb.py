"""DuckDB, on integer ids, with a table for each label."""

from functools import partial

import duckdb
from model import Deadline, Late, Query, Run
from sql import Statement, count_acyclic_paths
from watchdog import Watchdog


class DuckDb:
    def __init__(self, edges: str, vertices: int) -> None:
        self.version = f"DuckDB {duckdb.__version__}"
        self.database = database = duckdb.connect()
        database.execute("SET enable_progress_bar = false")
        columns = "{'s': 'INTEGER', 'l': 'INTEGER', 't': 'INTEGER'}"
        source = f"read_csv(?, delim = '\t', header = false, columns = {columns})"
        database.execute(f"CREATE TABLE edges AS FROM {source} ORDER BY l, s", [edges])
        database.execute(f"CREATE TABLE vertices AS SELECT range::INT AS v FROM range({vertices})")
        self.labels: int = database.execute("SELECT max(l) + 1 FROM edges").fetchall()[0][0]
        for label in range(self.labels):
            rows = f"SELECT s, t FROM edges WHERE l = {label}"
            database.execute(f"CREATE TABLE label_{label} AS {rows}")
        self.watchdog = Watchdog(database.interrupt)

    def formulations(self, queries: list[Query]) -> list[Run]:
        return [partial(self.run, text) for text in dict.fromkeys(self.statements(queries))]

    def statements(self, queries: list[Query]) -> list[str]:
        query, statement = queries[0], partial(Statement, self.labels)
        if query.acyclic_paths:
            return [count_acyclic_paths(query.atoms[0], self.labels, way) for way in (True, False)]
        if len(queries) > 1:
            return [statement(True, True).count([query.atoms[0] for query in queries])]
        if not query.is_plain_atom():
            return [statement(whole).count_pattern(query) for whole in (False, True)]
        ways = [{}, {"whole_bodies": True}]
        ways += [{"eager": False}] * (len(query.columns) == 2)
        return [statement(**way).count([atom]) for way in ways for atom in query.directions()]

    def run(self, text: str, deadline: Deadline) -> list[int]:
        self.watchdog.deadline = deadline
        try:
            return list(self.database.execute(text).fetchall()[0])
        except (duckdb.InterruptException, duckdb.OutOfMemoryException) as stopped:
            raise Late from stopped
        finally:
            self.watchdog.deadline = None


load = DuckDb
