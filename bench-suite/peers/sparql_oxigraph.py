"""Oxigraph in memory, on SPARQL: `sparql_oxigraph.py FILE.nt`. It replies as `serve.py` does."""

import json
import signal
import statistics
import sys
import time
from typing import Any

import pyoxigraph
from serve import reply, serve_in_children

# As in timing.rs.
ENOUGH_SECONDS, LONG_SECONDS, MOST_RUNS = 0.15, 1.0, 41


def timed(store: pyoxigraph.Store, text: str) -> tuple[float, bytes]:
    began = time.perf_counter()
    result: Any = store.query(text)
    written = result.serialize(format=pyoxigraph.QueryResultsFormat.TSV)
    return time.perf_counter() - began, written


def number_in(written: bytes) -> int:
    """A truth, the value of `?count`, or else the number of rows."""
    if written in (b"true", b"false"):
        return written == b"true"
    return int(written.split()[1]) if written.startswith(b"?count\n") else written.count(b"\n") - 1


def serve(store: pyoxigraph.Store) -> None:
    for line in sys.stdin:
        request = json.loads(line)
        # Nothing interrupts a query, so the alarm ends the process.
        signal.setitimer(signal.ITIMER_REAL, request["deadline"])
        first, written = timed(store, request["text"])
        signal.setitimer(signal.ITIMER_REAL, 0)
        times = [first]
        while len(times) < MOST_RUNS and sum(times) < (
            LONG_SECONDS if len(times) < 3 else ENOUGH_SECONDS
        ):
            times.append(timed(store, request["text"])[0])
        reply(
            {
                "timed": {
                    "seconds": statistics.median_low(times),
                    "counts": [int(number_in(written))],
                }
            }
        )


def main(file: str) -> None:
    store = pyoxigraph.Store()
    store.bulk_load(path=file, format=pyoxigraph.RdfFormat.N_TRIPLES)
    reply(f"Oxigraph {pyoxigraph.__version__}")
    serve_in_children(lambda: serve(store))


if __name__ == "__main__":
    main(*sys.argv[1:])
