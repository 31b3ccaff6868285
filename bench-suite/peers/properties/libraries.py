"""Graph libraries, for costs and cycles. Each builds its graph once, before any is timed."""

from collections.abc import Callable, Iterator
from typing import Any

import igraph
import networkx
import numpy as np
import rustworkx
from questions import Data, Formulation, Question
from scipy.sparse import csgraph, csr_array


def choice(question: Question, data: Data) -> Callable[[Any], Any]:
    """What the question wants of the distances to all vertices."""
    limit = int(question["limit"] or 0)
    if question.kind == "nearest":
        wanted = np.flatnonzero(data.vertices[question["property"]] == question["value"])
        return lambda distances: np.sort(distances[wanted])[:limit]
    if question.kind == "pair":
        return lambda distances: distances[question.target]
    return lambda distances: np.sort(distances[np.isfinite(distances)])[-limit:]


class Scipy:
    name = "scipy"

    def __init__(self, data: Data) -> None:
        self.data, self.matrix = data, None

    def formulations(self, question: Question) -> Iterator[Formulation]:
        if question.kind not in ("distances", "pair", "nearest", "ranked"):
            return
        if self.matrix is None:
            edges, size = self.data.cheapest(question["weight"]), len(self.data.vertices)
            self.matrix = csr_array((edges.w, (edges.s, edges.t)), shape=(size, size))
        matrix, source = self.matrix, question.source
        if question.kind == "ranked":
            yield Formulation(
                lambda: csgraph.yen(matrix, source, question.target, int(question["k"]))
            )
        else:
            yield Formulation(
                lambda: csgraph.dijkstra(matrix, indices=source), choice(question, self.data)
            )


class Rustworkx:
    name = "rustworkx"

    def __init__(self, data: Data) -> None:
        self.data = data
        self.graph: Any = rustworkx.PyDiGraph()

    def formulations(self, question: Question) -> Iterator[Formulation]:
        if question.kind not in ("distances", "pair", "nearest"):
            return
        graph, size = self.graph, len(self.data.vertices)
        if not graph.num_nodes():
            graph.add_nodes_from(range(size))
            edges = self.data.cheapest(question["weight"])
            graph.add_edges_from(list(edges.itertuples(index=False, name=None)))

        def numbers(lengths: Any) -> Any:
            distances = np.full(size, np.inf)
            distances[[question.source, *lengths.keys()]] = [0, *lengths.values()]
            return choice(question, self.data)(distances)

        search = rustworkx.dijkstra_shortest_path_lengths
        goal = question.target if question.kind == "pair" else None
        yield Formulation(lambda: search(graph, question.source, float, goal), numbers)


class Igraph:
    name = "igraph"

    def __init__(self, data: Data) -> None:
        self.data = data
        self.graph: Any = None

    def formulations(self, question: Question) -> Iterator[Formulation]:
        if question.kind == "cycles":
            yield Formulation(lambda: self.cycles(question), len)
        if question.kind not in ("distances", "pair", "nearest", "ranked"):
            return
        if self.graph is None:
            edges = self.data.cheapest(question["weight"])
            self.graph = igraph.Graph(len(self.data.vertices), edges[["s", "t"]].to_numpy(), True)
            self.weights = edges.w.tolist()
        graph, weights, source, target = self.graph, self.weights, question.source, question.target
        if question.kind == "ranked":
            k = int(question["k"])
            yield Formulation(
                lambda: graph.get_k_shortest_paths(source, target, k, weights, output="epath"),
                lambda paths: [sum(weights[edge] for edge in path) for path in paths],
            )
        elif question.kind == "pair":
            yield Formulation(lambda: graph.distances(source, target, weights))
        else:
            yield Formulation(
                lambda: graph.distances(source, weights=weights),
                lambda rows: choice(question, self.data)(np.array(rows[0])),
            )

    def cycles(self, question: Question) -> Any:
        """Only the edges inside a strong component can be on a cycle."""
        pairs = passing_pairs(question, self.data)
        parts = igraph.Graph(len(self.data.vertices), pairs, True).connected_components()
        part = np.array(parts.membership)
        inner = pairs[part[pairs[:, 0]] == part[pairs[:, 1]]]
        vertices, numbered = np.unique(inner, return_inverse=True)
        graph = igraph.Graph(len(vertices), numbered.reshape(-1, 2), True)
        return graph.simple_cycles(max=int(question["most"]))


class Networkx:
    name = "networkx"

    def __init__(self, data: Data) -> None:
        self.data = data

    def formulations(self, question: Question) -> Iterator[Formulation]:
        def count() -> int:
            graph: Any = networkx.DiGraph(passing_pairs(question, self.data).tolist())
            return sum(1 for _ in networkx.simple_cycles(graph, int(question["most"])))

        if question.kind == "cycles":
            yield Formulation(count)


def passing_pairs(question: Question, data: Data) -> Any:
    return data.edges.loc[question.passes(data.edges), ["s", "t"]].drop_duplicates().to_numpy()
