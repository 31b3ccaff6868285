"""Times our own Python package: `package.py STORE`. Requests and replies are lines of JSON."""

import json
import sys
import time

from serve import reply

import pathlace


def count(graph: pathlace.Graph, queries: list[str]) -> tuple[float, list[int]]:
    graph.clear_cache()
    began = time.perf_counter()
    if len(queries) == 1:
        counts = [graph.query(queries[0]).value]
    else:
        counts = [answer.value for answer in graph.query_all(queries)]
    return time.perf_counter() - began, counts


def ask_each(graph: pathlace.Graph, query: str, pairs: list[list[str]]) -> tuple[float, list[bool]]:
    graph.clear_cache()
    ask = graph.prepare(query)
    began = time.perf_counter()
    truths = [ask(a=a, b=b).value for a, b in pairs]
    return time.perf_counter() - began, truths


def main(store: str) -> None:
    graph = pathlace.read(store)
    reply(pathlace.__version__)
    for request in map(json.loads, sys.stdin):
        if "units" in request:
            reply([count(graph, queries) for queries in request["units"]])
        else:
            reply(ask_each(graph, request["prepared"], request["pairs"]))


if __name__ == "__main__":
    main(*sys.argv[1:])
