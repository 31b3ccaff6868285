"""Oxigraph's in-memory store, with SPARQL property paths."""

import signal
from functools import partial
from itertools import count
from typing import Any

import pyoxigraph
from model import Atom, Deadline, Declined, Path, Query, Run, Term

# A label that no edge has.
NONE = "<l:none>"
# Bytes of the file. All its rows as Python's lists would take more memory than the store.
LOADED_AT_ONCE = 1 << 22


class Pattern:
    """A group of triple patterns in the making."""

    def __init__(self, label_count: int) -> None:
        self.labels = set(range(label_count))
        self.fresh = (f"_{number}" for number in count())

    def path(self, path: Path) -> str:
        parts = [self.path(part) for part in path.parts]
        if path.kind == "step":
            others = self.labels - set(path.labels)
            negated = len(others) < len(path.labels) - 1
            names = "|".join(f"<l:{label}>" for label in (others if negated else path.labels))
            return f"({'^' * path.backward}{'!' * negated}({names or NONE}))"
        if path.kind in ("sequence", "alternative"):
            return f"({('/' if path.kind == 'sequence' else '|').join(parts)})"
        if path.kind != "repeat":
            raise Declined
        if path.high is None:
            copies = parts * max(path.low - 1, 0) + [parts[0] + ("+" if path.low else "*")]
        else:
            copies = parts * path.low + [f"{parts[0]}?"] * (path.high - path.low)
        return f"({'/'.join(copies)})"

    def atom(self, source: Term, path: Path, target: Term) -> str:
        if path.kind == "intersection":
            parts = [part for part in path.parts if part.kind != "identity"]
            end = target if len(parts) == len(path.parts) else source
            group = " ".join(self.atom(source, part, end) for part in parts)
            return group if end == target else f"{{ {group} BIND({term(end)} AS {term(target)}) }}"
        if path.kind == "sequence" and any(p.kind == "intersection" for p in path.within()):
            ends = [source, *(next(self.fresh) for _ in path.parts[1:]), target]
            return " ".join(map(self.atom, ends, path.parts, ends[1:]))
        return f"{term(source)} {self.path(path)} {term(target)} ."


def term(end: Term) -> str:
    return f"<v:{end}>" if isinstance(end, int) else f"?{end}"


class Oxigraph:
    def __init__(self, edges: str, _vertices: int) -> None:
        self.version = f"Oxigraph {pyoxigraph.__version__}"
        self.label_count, self.store = 0, pyoxigraph.Store()
        with open(edges, encoding="ascii") as lines:
            while rows := [line.split() for line in lines.readlines(LOADED_AT_ONCE)]:
                self.label_count = max(self.label_count, *(1 + int(row[1]) for row in rows))
                triples = "".join(f"<v:{s}> <l:{label}> <v:{t}> .\n" for s, label, t in rows)
                self.store.bulk_load(triples, pyoxigraph.RdfFormat.N_TRIPLES)

    def formulations(self, queries: list[Query]) -> list[Run]:
        query = queries[0]
        if len(queries) > 1 or query.acyclic_paths:
            return []
        groups = [[atom] for atom in query.directions()] if query.is_plain_atom() else [query.atoms]
        try:
            return [partial(self.run, self.sparql(list(atoms), query.columns)) for atoms in groups]
        except Declined:
            return []

    def sparql(self, atoms: list[Atom], columns: tuple[str, ...]) -> str:
        pattern = Pattern(self.label_count)
        group = " ".join(pattern.atom(atom.source, atom.path, atom.target) for atom in atoms)
        if not columns:
            return f"ASK {{ {group} }}"
        rows = f"SELECT DISTINCT {' '.join(map(term, columns))} {{ {group} }}"
        return f"SELECT (COUNT(*) AS ?count) {{ {rows} }}"

    def run(self, text: str, deadline: Deadline) -> list[int]:
        # Nothing interrupts a query, so the alarm ends the process; see `serve_in_children`.
        signal.setitimer(signal.ITIMER_REAL, deadline.seconds)
        result: Any = self.store.query(text)
        answer = bool(result) if text.startswith("ASK") else next(result)[0].value
        signal.setitimer(signal.ITIMER_REAL, 0)
        return [int(answer)]


load = Oxigraph
