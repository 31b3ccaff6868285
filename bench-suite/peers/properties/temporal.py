"""Raphtory, whose reachability respects time. It has no windows."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import raphtory
from questions import Data, Formulation, Question

UNBOUNDED_HOPS = 1000


class Raphtory:
    name = "raphtory"

    def __init__(self, data: Data) -> None:
        self.data = data

    @cached_property
    def graph(self) -> Any:
        graph = raphtory.Graph()
        graph.load_edges(self.data.edges[["s", "t", "time"]].astype("int64"), "time", "s", "t")
        return graph

    def formulations(self, question: Question) -> Iterator[Formulation]:
        # Under a bound on the hops it finds more than the bound allows.
        if question.kind != "later":
            return
        search = raphtory.algorithms.temporally_reachable_nodes

        def count(result: Any) -> int:
            """The start is in its own history, at the time that it was given."""
            histories = (value["reachable_nodes"] for value in result.values())
            return sum(any(arrival["0"] >= 0 for arrival in history) for history in histories)

        def run() -> Any:
            return search(self.graph, UNBOUNDED_HOPS, -1, [question.source])

        # Its threads would not survive a fork, so each child loads the graph anew.
        yield Formulation(run, count, lambda: self.graph)
