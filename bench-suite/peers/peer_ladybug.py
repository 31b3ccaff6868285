"""Ladybug, with a relationship table for each label and Cypher's variable-length relationships.

It declines repeats of anything but a step, which Cypher cannot say.
"""

import tempfile
from functools import partial
from itertools import count
from pathlib import Path as File
from typing import Any

import ladybug
import numpy as np
from model import Atom, Deadline, Declined, Late, Path, Query, Run, Term

# Cypher needs an upper bound. No shortest path in the workloads is longer, and answers are checked.
MAX_DEPTH = 100


class Match:
    """`MATCH` clauses in the making. With `eager`, repeats are dropped after each of them. With
    `walks`, a repeat lists walks rather than searching for shortest paths."""

    def __init__(self, peer: "Ladybug", eager: bool = False, walks: bool = False) -> None:
        self.peer, self.eager, self.walks = peer, eager, walks
        self.fresh = (f"n{number}" for number in count())
        self.clauses: list[str] = []

    def node(self, end: Term) -> str:
        return f"(:V {{id: {end}}})" if isinstance(end, int) else f"(`{end}`:V)"

    def link(self, source: Term, step: Path, repeat: str, target: Term) -> None:
        if step.kind != "step" or not step.labels:
            raise Declined
        edge = f"[:{'|'.join(map(self.peer.table, step.labels))}{repeat}]"
        arrow = f"<-{edge}-" if step.backward else f"-{edge}->"
        self.clauses.append(f"MATCH {self.node(source)}{arrow}{self.node(target)}")

    def add(self, source: Term, path: Path, target: Term, kept: list[str] | None) -> None:
        """`kept` holds the variables that later clauses need, if those are known."""
        is_point = isinstance(source, int) and isinstance(target, int) and source != target
        if path.kind == "repeat" and self.walks:
            self.link(source, path.parts[0], f"*{path.low}..{path.high or MAX_DEPTH}", target)
        elif path.kind == "repeat" and is_point and path.low <= 1:
            self.link(source, path.parts[0], shortest(path), target)
        elif path.kind == "repeat" and path.low > 0:
            # `SHORTEST` takes no lower bound, so the first steps come apart.
            more = None if path.high is None else path.high - path.low
            rest = (Path("repeat", path.parts, high=more),) * (more != 0)
            self.add(source, Path("sequence", path.parts * path.low + rest), target, kept)
        elif path.kind == "repeat":
            self.add_optional_repeat(source, path, target)
        elif path.kind == "sequence":
            ends = [source, *(next(self.fresh) for _ in path.parts[1:]), target]
            for near, part, far in zip(ends, path.parts, ends[1:], strict=False):
                self.add(near, part, far, kept if part.kind == "repeat" else None)
                if self.eager and kept is not None and far != target:
                    names = ", ".join(f"`{name}`" for name in [*kept, far])
                    self.clauses.append(f"WITH DISTINCT {names}")
        elif path.kind == "intersection" and all(p.kind != "identity" for p in path.parts):
            for part in path.parts:
                self.add(source, part, target, None)
        else:
            self.link(source, path, "", target)

    def add_optional_repeat(self, source: Term, path: Path, target: Term) -> None:
        """`SHORTEST` omits the pairs (x, x), so they are put back."""
        far, end = next(self.fresh), next(self.fresh)
        near = source if isinstance(source, int) else f"`{source}`.id"
        self.link(source, path.parts[0], shortest(path), far)
        search = self.clauses.pop()
        found = f"{end} = {target}" if isinstance(target, int) else f"{end} = `{target}`.id"
        self.clauses += [
            f"MATCH {self.node(source)} OPTIONAL {search} UNWIND [{near}, {far}.id] AS {end}",
            f"MATCH {self.node(target)} WHERE {found}",
        ]


def shortest(repeat: Path) -> str:
    return f"* SHORTEST 1..{repeat.high or MAX_DEPTH}"


class Ladybug:
    def __init__(self, edges: str, vertices: int) -> None:
        self.version = f"Ladybug {ladybug.__version__}"
        self.edges = np.loadtxt(edges, dtype=np.int64, ndmin=2)
        self.connection = ladybug.Connection(ladybug.Database(":memory:"))
        self.connection.execute(f"CALL var_length_extend_max_depth = {MAX_DEPTH}")
        self.connection.execute("CREATE NODE TABLE V(id INT64 PRIMARY KEY)")
        self.copy("V", np.arange(vertices))
        self.loaded: set[int] = set()

    def copy(self, table: str, rows: Any) -> None:
        with tempfile.TemporaryDirectory() as folder:
            file = File(folder) / "rows.csv"
            np.savetxt(file, rows, fmt="%d", delimiter=",")
            self.connection.execute(f"COPY {table} FROM '{file}' (header = false)")

    def table(self, label: int) -> str:
        """Loads the label on first use, which is before the clock starts."""
        if label not in self.loaded:
            self.loaded.add(label)
            self.connection.set_query_timeout(0)
            self.connection.execute(f"CREATE REL TABLE L{label}(FROM V TO V)")
            self.copy(f"L{label}", self.edges[self.edges[:, 1] == label][:, [0, 2]])
        return f"L{label}"

    def formulations(self, queries: list[Query]) -> list[Run]:
        try:
            texts = self.statements(queries[0]) if len(queries) == 1 else []
        except Declined:
            return []
        return [partial(self.run, text) for text in dict.fromkeys(texts)]

    def statements(self, query: Query) -> list[str]:
        if query.acyclic_paths:
            return [self.count_acyclic_paths(query.atoms[0])]
        if not query.is_plain_atom():
            return [
                self.count(Match(self, walks=w), list(query.atoms), query) for w in (False, True)
            ]
        atom = query.atoms[0].from_constant()
        if len(query.columns) == 1 and atom.path.kind == "repeat" and atom.path.low == 0:
            match = Match(self)
            match.link(atom.source, atom.path.parts[0], shortest(atom.path), atom.target)
            return [f"{match.clauses[0]} RETURN count(*) + 1"]
        ways = [(True, False), (False, False), (True, True)]
        return [
            self.count(Match(self, *way), [a], query) for way in ways for a in query.directions()
        ]

    def count(self, match: Match, atoms: list[Atom], query: Query) -> str:
        for atom in atoms:
            if atom.path.kind == "intersection" and Path("identity") in atom.path.parts:
                parts = tuple(part for part in atom.path.parts if part.kind != "identity")
                atom = Atom(atom.source, Path("intersection", parts), atom.source)
                query = Query((atom,), tuple(atom.variables()[:1]), acyclic_paths=False)
            kept = [atom.source] if isinstance(atom.source, str) else []
            match.add(atom.source, atom.path, atom.target, kept)
        clauses = " ".join(match.clauses)
        if not query.columns:
            return f"{clauses} RETURN 1 LIMIT 1"
        steps = all(len(atom.path.labels) == 1 for atom in atoms)
        if steps and len(query.columns) == len(query.variables()):
            return f"{clauses} RETURN count(*)"
        columns = ", ".join(f"`{name}`.id AS c{at}" for at, name in enumerate(query.columns))
        return f"{clauses} WITH DISTINCT {columns} RETURN count(*)"

    def count_acyclic_paths(self, atom: Atom) -> str:
        """A chain for each length, since `ACYCLIC` looks at inner vertices alone."""
        path, counts = atom.path, []
        if path.kind != "repeat" or not path.low or not path.high:
            raise Declined
        for length in range(path.low, path.high + 1):
            match = Match(self)
            for at in range(length):
                match.link(f"v{at}", path.parts[0], "", f"v{at + 1}")
            chain = ", ".join(clause.removeprefix("MATCH ") for clause in match.clauses)
            apart = [f"id(v{a}) <> id(v{b})" for b in range(length + 1) for a in range(b)]
            counts.append(f"MATCH {chain} WHERE {' AND '.join(apart)} RETURN count(*) AS paths")
        return " UNION ALL ".join(counts)

    def run(self, text: str, deadline: Deadline) -> list[int]:
        self.connection.set_query_timeout(1 + int(1000 * deadline.seconds))
        try:
            result: Any = self.connection.execute(text)
        except RuntimeError as error:
            if "Interrupted" in str(error) or "buffer pool is full" in str(error):
                raise Late from error
            raise
        rows = result.get_all()
        return [min(len(rows), 1) if text.endswith("LIMIT 1") else sum(row[0] for row in rows)]


load = Ladybug
