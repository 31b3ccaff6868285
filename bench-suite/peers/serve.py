"""Runs one peer: `serve.py NAME EDGES VERTICES`. Requests and replies are lines of JSON."""

import importlib
import json
import os
import signal
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

from model import Deadline, Declined, Late, Peer, Query, Run

SHORT_RUN_SECONDS = 0.05


def timed(run: Run, deadline: float) -> tuple[float, list[int]]:
    limit = Deadline(deadline)
    began = time.perf_counter()
    counts = run(limit)
    return time.perf_counter() - began, counts


def steadied(first: float, again: Callable[[], float]) -> float:
    """A short run is mostly the waking of its process, so it is repeated. Ours are timed so too."""
    if first >= SHORT_RUN_SECONDS:
        return first
    return min(first, statistics.median(again() for _ in range(3)))


def answer(peer: Peer, request: dict[str, Any]) -> Any:
    runs = peer.formulations([Query.read(query) for query in request["queries"]])
    if request["formulation"] >= len(runs):
        return "exhausted"
    run, deadline = runs[request["formulation"]], request["deadline"]
    try:
        first, counts = timed(run, deadline)
    except Declined:
        return "declined"
    except Late:
        return "late"
    seconds = steadied(first, lambda: timed(run, 10 * deadline + 1)[0])
    return {"timed": {"seconds": seconds, "counts": counts}}


def reply(message: Any) -> None:
    print(json.dumps(message), flush=True)


def serve(peer: Peer) -> None:
    for line in sys.stdin:
        reply(answer(peer, json.loads(line)))


def serve_in_children(serve: Callable[[], None]) -> None:
    """For a peer that only an alarm can stop: a fresh child takes over, with the graph loaded."""
    while child := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        # The system kills a child that runs out of memory.
        if status not in (-signal.SIGALRM, -signal.SIGKILL):
            sys.exit(status)
        reply("late")
    serve()


def main(name: str, edges: str, vertices: str) -> None:
    module = importlib.import_module(f"peer_{name}")
    peer: Peer = module.load(edges, int(vertices))
    reply(peer.version)
    if name == "oxigraph":
        serve_in_children(lambda: serve(peer))
    else:
        serve(peer)


if __name__ == "__main__":
    main(*sys.argv[1:])
