"""Graphs and queries as the suite sends them: simplified, and with ids in place of names."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Protocol


@dataclass(frozen=True)
class Path:
    """`kind` is step, identity, sequence, alternative, intersection or repeat."""

    kind: str
    parts: tuple[Path, ...] = ()
    labels: tuple[int, ...] = ()
    backward: bool = False
    low: int = 0
    high: int | None = None

    @staticmethod
    def read(tree: dict[str, Any]) -> Path:
        parts = tuple(map(Path.read, tree.get("parts", ())))
        return Path(**tree | {"parts": parts, "labels": tuple(tree.get("labels", ()))})

    def inverse(self) -> Path:
        if self.kind == "step":
            return replace(self, backward=not self.backward)
        parts = tuple(part.inverse() for part in self.parts)
        return replace(self, parts=parts[::-1] if self.kind == "sequence" else parts)

    def within(self) -> Iterable[Path]:
        """This path and all inside it."""
        yield self
        for part in self.parts:
            yield from part.within()

    def repeats_a_compound(self) -> bool:
        return any(p.kind == "repeat" and p.parts[0].kind != "step" for p in self.within())


Term = str | int
"""A variable or a vertex."""


@dataclass(frozen=True)
class Atom:
    source: Term
    path: Path
    target: Term

    def turned(self) -> Atom:
        return Atom(self.target, self.path.inverse(), self.source)

    def from_constant(self) -> Atom:
        """The same atom, starting at a constant if it has one."""
        return self.turned() if isinstance(self.source, str) else self

    def variables(self) -> list[str]:
        return [end for end in (self.source, self.target) if isinstance(end, str)]


@dataclass(frozen=True)
class Query:
    """Asks for the number of distinct rows, or of acyclic paths."""

    atoms: tuple[Atom, ...]
    columns: tuple[str, ...]
    acyclic_paths: bool

    @staticmethod
    def read(tree: dict[str, Any]) -> Query:
        atoms = tuple(Atom(s, Path.read(path), t) for s, path, t in tree["atoms"])
        return Query(atoms, tuple(tree["columns"]), tree["acyclic_paths"])

    def variables(self) -> set[str]:
        return {variable for atom in self.atoms for variable in atom.variables()}

    def is_plain_atom(self) -> bool:
        """One atom, with a column for each end that is a variable."""
        return len(self.atoms) == 1 and len(self.columns) == len(self.atoms[0].variables())

    def directions(self) -> list[Atom]:
        """A plain atom, read from each end that it is sensible to start from."""
        atom = self.atoms[0]
        return [atom.from_constant()] if len(atom.variables()) == 1 else [atom, atom.turned()]


class Declined(Exception):
    """The peer cannot express the query in this formulation."""


class Late(Exception):
    """The deadline has passed."""


class Deadline:
    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.end = time.perf_counter() + seconds

    def check(self) -> None:
        if time.perf_counter() > self.end:
            raise Late


Run = Callable[[Deadline], list[int]]
"""Counts the answers of some queries. This is all that is timed."""


class Peer(Protocol):
    version: str

    def formulations(self, queries: list[Query]) -> list[Run]:
        """The ways to answer one query, or a batch whose queries share work."""
        ...
