"""Times each formulation of the questions about a taxonomy: `taxonomy.py EDGES IDS`.

IDS is a JSON object with the id of each name that the questions use. Prints a JSON list of trials.
"""

import json
import sys
import time
from collections.abc import Callable

import duckdb
import taxonomy_duckdb
import taxonomy_graphblas

RUNS = 3
"""The best of these counts. A formulation that is slow the first time is not run again."""
SLOW_SECONDS = 1.5


def timed(run: Callable[[], int]) -> dict[str, float]:
    times: list[float] = []
    while len(times) < RUNS and min(times, default=0) < SLOW_SECONDS:
        began = time.perf_counter()
        count = int(run())
        times.append(time.perf_counter() - began)
    return {"seconds": min(times), "count": count}


def main(edges: str, ids_text: str) -> None:
    ids: dict[str, int] = json.loads(ids_text)
    database = duckdb.connect()
    database.execute("SET enable_progress_bar = false")
    columns = "{'s': 'INTEGER', 'l': 'INTEGER', 't': 'INTEGER'}"
    source = f"read_csv(?, delim = '\t', header = false, columns = {columns})"
    database.execute(f"CREATE TABLE edges AS FROM {source}", [edges])
    for label in ("parent", "rank", "organism"):
        # Sorted by target, a filter on it reads few blocks, and groups lie together.
        rows = f"SELECT s, t FROM edges WHERE l = {ids[label]} ORDER BY t, s"
        database.execute(f"CREATE TABLE {label} AS {rows}")
    database.execute("DROP TABLE edges")
    peers = {"duckdb": taxonomy_duckdb.formulations, "graphblas": taxonomy_graphblas.formulations}
    trials = [
        {"peer": peer, "question": question, **timed(run)}
        for peer, formulations in peers.items()
        for question, run in formulations(database, ids)
    ]
    print(json.dumps(trials))


if __name__ == "__main__":
    main(*sys.argv[1:])
