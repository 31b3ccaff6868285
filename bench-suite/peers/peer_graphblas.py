"""SuiteSparse:GraphBLAS: frontiers under complemented masks, and masked `any_pair` products."""

from collections.abc import Callable
from functools import cache, partial
from importlib.metadata import version
from typing import Any

import graphblas as gb
import numpy as np
from elimination import count_pattern
from model import Atom, Deadline, Declined, Path, Query, Run

ANY_PAIR = gb.semiring.any_pair[bool]
ANY = gb.binary.any[bool]
Sparse = Any
"""A Boolean matrix or vector."""


def product(left: Sparse, right: Sparse) -> Any:
    return left.vxm(right, ANY_PAIR) if left.ndim == 1 else left.mxm(right, ANY_PAIR)


class Evaluation:
    """One run. With `whole_bodies`, what is repeated becomes a matrix first; with `closures`,
    so does each repetition, and it is kept there for later queries."""

    def __init__(
        self,
        peer: "GraphBlas",
        deadline: Deadline,
        whole_bodies: bool = False,
        closures: dict[Path, Sparse] | None = None,
    ) -> None:
        self.peer, self.deadline = peer, deadline
        self.whole_bodies, self.closures = whole_bodies, closures

    def matrix(self, path: Path, mask: Sparse = None) -> Sparse:
        """All pairs of `path`, or those in `mask`."""
        if path.kind == "intersection":
            for part in sorted(path.parts, key=lambda part: len(list(part.within()))):
                mask = self.matrix(part, mask)
            return mask
        if path.kind == "sequence":
            return self.follow_all(self.matrix(path.parts[0]), path.parts[1:], mask)
        if path.kind == "step":
            whole = self.peer.step(path)
        elif path.kind == "identity":
            whole = self.peer.identity
        elif path.kind == "alternative":
            whole = self.union([self.matrix(part) for part in path.parts])
        elif path.low == 0:
            whole = self.repeat(self.peer.identity, path, 0)
        else:
            whole = self.repeat(self.matrix(path.parts[0]), path, 1)
        return whole if mask is None else whole.ewise_mult(mask, ANY).new()

    def follow_all(self, start: Sparse, parts: tuple[Path, ...], mask: Sparse = None) -> Sparse:
        for part in parts[:-1]:
            start = self.follow(start, part)
        if mask is not None and parts[-1].kind in ("step", "intersection"):
            return product(start, self.matrix(parts[-1])).new(mask=mask.S)
        reached = self.follow(start, parts[-1])
        return reached if mask is None else reached.ewise_mult(mask, ANY).new()

    def follow(self, start: Sparse, path: Path, goal: int | None = None) -> Sparse:
        """Where `path` leads from `start`. It may stop once it has reached `goal`."""
        self.deadline.check()
        if path.kind == "sequence":
            for part in path.parts[:-1]:
                start = self.follow(start, part)
            return self.follow(start, path.parts[-1], goal)
        if path.kind == "alternative":
            return self.union([self.follow(start, part) for part in path.parts])
        if path.kind == "repeat" and self.closures is None:
            return self.repeat(start, path, 0, goal)
        if path.kind == "repeat" and self.closures is not None:
            if path not in self.closures:
                self.closures[path] = self.matrix(path)
            return product(start, self.closures[path]).new()
        return product(start, self.matrix(path)).new()

    def repeat(self, start: Sparse, path: Path, done: int, goal: int | None = None) -> Sparse:
        body = path.parts[0]
        factors = body.parts if body.kind == "sequence" and not self.whole_bodies else (body,)
        last = self.matrix(factors[-1])

        def step(frontier: Sparse) -> Any:
            self.deadline.check()
            for factor in factors[:-1]:
                frontier = self.follow(frontier, factor)
            return product(frontier, last)

        for _ in range(done, path.low):
            start = step(start).new()
        seen, frontier, depth = start.dup(), start, path.low
        unseen = ~seen.S
        while frontier.nvals and depth != path.high and (goal is None or goal not in seen):
            frontier = step(frontier).new(mask=unseen)
            seen(frontier.S) << True
            depth += 1
        return seen

    @staticmethod
    def union(parts: list[Sparse]) -> Sparse:
        whole = parts[0]
        for part in parts[1:]:
            whole = whole.ewise_add(part, ANY).new()
        return whole

    def atom(self, atom: Atom) -> Sparse:
        """A matrix, or a vector if the atom starts at a constant."""
        if isinstance(atom.source, str):
            return self.matrix(atom.path)
        start = gb.Vector(bool, self.peer.vertices)
        start[atom.source] = True
        return self.follow(start, atom.path, atom.target if isinstance(atom.target, int) else None)

    def count(self, atom: Atom) -> int:
        if atom.source == atom.target and isinstance(atom.source, str):
            return int(self.matrix(atom.path, self.peer.identity).nvals)
        reached = self.atom(atom)
        return int(reached.nvals if isinstance(atom.target, str) else atom.target in reached)


class GraphBlas:
    def __init__(self, edges: str, vertices: int) -> None:
        self.version = f"SuiteSparse:GraphBLAS {version('suitesparse-graphblas')}"
        self.vertices = vertices
        self.edges = np.loadtxt(edges, dtype=np.int64, ndmin=2)
        self.identity = gb.Vector.from_scalar(True, vertices).diag()
        self.step: Callable[[Path], Sparse] = cache(self.build_step)

    def build_step(self, step: Path) -> Sparse:
        rows, _, columns = self.edges[np.isin(self.edges[:, 1], step.labels)].T
        if step.backward:
            rows, columns = columns, rows
        return gb.Matrix.from_coo(rows, columns, True, nrows=self.vertices, ncols=self.vertices)

    def formulations(self, queries: list[Query]) -> list[Run]:
        paths = [atom.path for query in queries for atom in query.atoms]
        # The matrix of every step, in both directions, is ready before the clock starts.
        for step in (p for path in paths for p in path.within() if p.kind == "step"):
            self.step(step), self.step(step.inverse())
        query = queries[0]
        if query.acyclic_paths:
            return []
        if len(queries) > 1:
            return [partial(self.run_batch, queries)]
        bodies = [False, True] if any(path.repeats_a_compound() for path in paths) else [False]
        if not query.is_plain_atom():
            return [partial(self.run_pattern, query, whole) for whole in bodies]
        return [partial(self.run, atom, whole) for atom in query.directions() for whole in bodies]

    def run(self, atom: Atom, whole_bodies: bool, deadline: Deadline) -> list[int]:
        return [Evaluation(self, deadline, whole_bodies).count(atom)]

    def run_batch(self, queries: list[Query], deadline: Deadline) -> list[int]:
        if not all(query.is_plain_atom() for query in queries):
            raise Declined
        evaluation = Evaluation(self, deadline, whole_bodies=True, closures={})
        return [evaluation.count(query.atoms[0]) for query in queries]

    def run_pattern(self, query: Query, whole_bodies: bool, deadline: Deadline) -> list[int]:
        return [count_pattern(query, Evaluation(self, deadline, whole_bodies).atom, deadline)]


load = GraphBlas
