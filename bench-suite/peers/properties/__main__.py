"""Times the peers on one graph with properties: `python properties FOLDER CLASS...`.

FOLDER holds `edges.csv`, `vertices.csv` and `queries.txt`. Prints a JSON list of trials.
"""

import gc
import json
import multiprocessing
import sys
import time
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import databases
import libraries
import numpy as np
import temporal
from questions import PATIENCE_SECONDS, Data, Formulation, Late, Peer, Question

RUNS = 3
"""The best of these counts. A formulation that is slow the first time is not run again."""
SLOW_SECONDS = 1.5
HOPELESS = 10
"""A slow formulation that takes so many times the best is not tried on the rest of its kind."""

Timing = dict[str, Any]


def timed(formulation: Formulation) -> Timing | None:
    formulation.prepare()
    times: list[float] = []
    while len(times) < RUNS and min(times, default=0) < SLOW_SECONDS:
        began = time.perf_counter()
        try:
            result = formulation.run()
        except Late:
            return None
        times.append(time.perf_counter() - began)
    numbers = np.asarray(formulation.numbers(result), dtype=float).ravel()
    numbers = numbers[np.isfinite(numbers)].astype(np.int64)
    return {"seconds": min(times), "digest": [len(numbers), int(numbers.sum())]}


def timed_apart(formulation: Formulation) -> Timing | None:
    """For a library that cannot be interrupted: a child runs it, with the graph loaded."""

    def send(pipe: Connection) -> None:
        pipe.send(timed(formulation))

    receiver, sender = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=send, args=[sender])
    child.start()
    sender.close()
    timing = receiver.recv() if receiver.poll(PATIENCE_SECONDS) else None
    child.kill()
    child.join()
    return timing


def trials(data: Data, questions: list[Question]) -> Iterator[Timing]:
    # Those that fork come before those that start threads.
    peers: list[tuple[Callable[[Data], Peer], Callable[[Formulation], Timing | None]]] = [
        (libraries.Scipy, timed_apart),
        (libraries.Rustworkx, timed_apart),
        (libraries.Igraph, timed_apart),
        (libraries.Networkx, timed_apart),
        (temporal.Raphtory, timed_apart),
        (databases.DuckDB, timed),
        (databases.Ladybug, timed),
    ]
    best: dict[str, float] = {}
    for make, measure in peers:
        peer, given_up = make(data), set()
        for question in questions:
            for number, formulation in enumerate(peer.formulations(question)):
                if (question.kind, number) in given_up:
                    continue
                # The collector would walk through the graph in the middle of a run.
                gc.freeze()
                timing = measure(formulation)
                if timing:
                    best[question.text] = min(timing["seconds"], best.get(question.text, np.inf))
                    yield {
                        "query": question.text,
                        "class": question.group,
                        "peer": peer.name,
                    } | timing
                if not timing or timing["seconds"] > max(
                    SLOW_SECONDS, HOPELESS * best[question.text]
                ):
                    given_up.add((question.kind, number))
        del peer
        gc.unfreeze()


def main(folder: str, *classes: str) -> None:
    data = Data(Path(folder))
    questions = [
        Question(text, data) for text in Path(folder, "queries.txt").read_text().splitlines()
    ]
    print(json.dumps(list(trials(data, [one for one in questions if one.group in classes]))))


if __name__ == "__main__":
    main(*sys.argv[1:])
