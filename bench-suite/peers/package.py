"""Times our own Python package: `package.py STORE`. Requests and replies are lines of JSON."""

import json
import sys
import time

from serve import reply, steadied

import pathlace


def count(graph: pathlace.Graph, queries: list[str]) -> tuple[float, list[int]]:
    graph.clear_cache()
    began = time.perf_counter()
    if len(queries) == 1:
        counts = [graph.query(queries[0]).value]
    else:
        counts = [answer.value for answer in graph.query_all(queries)]
    return time.perf_counter() - began, counts


def time_unit(graph: pathlace.Graph, queries: list[str]) -> tuple[float, list[int]]:
    first, counts = count(graph, queries)
    return steadied(first, lambda: count(graph, queries)[0]), counts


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
        if "unit" in request:
            reply(time_unit(graph, request["unit"]))
        else:
            reply(ask_each(graph, request["prepared"], request["pairs"]))


if __name__ == "__main__":
    main(*sys.argv[1:])
