"""The kinds of question that the peers have programs for, and the graph as frames."""

import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

PATIENCE_SECONDS = 20

SOURCE = r"<(?P<source>[^>]+)>"
TARGET = r"<(?P<target>[^>]+)>"
BY = r"BY (?P<weight>\w+)"
TOP = r" LIMIT (?P<limit>\d+)"
EDGE_TEST = r"(?P<test>\w+ [<>]=? \d+)"
VERTEX_TEST = r'\[WHERE (?P<property>\w+) = "(?P<value>\w+)"\]'
LATER = "time > PREVIOUS time"
DISTANCES = rf"SELECT \?y DISTANCE {{ {SOURCE} \w+\* \?y }} {BY}"

KINDS = {
    "distances": ("all distances", rf"{DISTANCES}( ORDER BY DISTANCE DESC, \?y{TOP})?"),
    "pair": ("one pair", rf"SELECT DISTANCE {{ {SOURCE} \w+\* {TARGET} }} {BY}"),
    "nearest": ("nearest", rf"SELECT .* {{ {SOURCE} \w+\*/{VERTEX_TEST} \?y }} {BY} ORDER .*{TOP}"),
    "ranked": ("k shortest", rf"PATHS SHORTEST (?P<k>\d+) ACYCLIC {SOURCE} \w+\+ {TARGET} {BY}"),
    "over edges": ("filtered", rf"COUNT {SOURCE} \(\w+\+ WHERE {EDGE_TEST}\) \?y"),
    "over vertices": ("filtered", rf"COUNT {SOURCE} \(\w+/{VERTEX_TEST}\)\+ \?y"),
    "all pairs": ("filtered", rf"COUNT \(\w+\+ WHERE {EDGE_TEST}\)"),
    "later": ("timed", rf"COUNT {SOURCE} \(\w+\+ WHERE {LATER}\) \?y"),
    "soon": ("timed", rf"COUNT {SOURCE} \(\w+\+ WHERE {LATER} AND .* \+ (?P<window>\d+)\) \?y"),
    "few steps": ("timed", rf"COUNT {SOURCE} \(\w+{{1,(?P<most>\d)}} WHERE {LATER}\) \?y"),
    "arrival": ("timed", rf".* {SOURCE} \(_\+ WHERE departs >= (?P<start>\d+) .* BY LAST .*{TOP}"),
    "cycles": ("cycles", rf"COUNT CYCLES \(\w+{{1,(?P<most>\d)}} WHERE {EDGE_TEST}\)"),
    "roll-up": (
        "roll-ups",
        r"SELECT \?c (COUNT\(\?x\)|SUM\(\?x\.(?P<summed>\w+)\)) "
        rf"{{ \?x (?P<member>\w+)/isa\* \?c }}( ORDER .*{TOP})?",
    ),
}
"""The class of each kind, and its text. Where no label is captured, all edges are followed."""

COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Late(Exception):
    """A formulation has given up, for time, memory or depth."""


class Data:
    """`vertices` has a row for each number `v`, and `edges` for each record, from `s` to `t`."""

    def __init__(self, folder: Path) -> None:
        def read(name: str) -> Any:
            names = dict.fromkeys(["id", "source", "label", "target"], str)
            frame = pd.read_csv(folder / name, dtype=names, keep_default_na=False, na_values="")
            return frame.rename(columns=lambda heading: heading.split(":")[0])

        vertices, edges = read("vertices.csv"), read("edges.csv")
        self.names = pd.Index(vertices.pop("id"))
        self.vertices = vertices.assign(v=vertices.index.astype("int32"))
        for end, name in (("s", "source"), ("t", "target")):
            edges[end] = self.names.get_indexer(edges.pop(name)).astype("int32")
        self.edges = edges.sort_values(["s", "t"], ignore_index=True)

    def cheapest(self, weight: str) -> Any:
        """For each pair of ends `s` and `t`, the least `weight` as `w`."""
        least = self.edges.groupby(["s", "t"], as_index=False).agg(w=(weight, "min"))
        return least.dropna().astype({"w": float})


class Question:
    """A query, taken apart. Its parts are read as in `question["weight"]`."""

    def __init__(self, text: str, data: Data) -> None:
        matches = ((kind, re.fullmatch(form, text)) for kind, (_, form) in KINDS.items())
        found = [(kind, match.groupdict()) for kind, match in matches if match]
        if not found:
            raise ValueError(f"no peer has a program for {text}")
        self.text = text
        self.kind, self.parts = found[0]
        self.group = KINDS[self.kind][0]
        ends = [self.parts.get(end) for end in ("source", "target")]
        self.source, self.target = (data.names.get_loc(end) if end else -1 for end in ends)

    def __getitem__(self, part: str) -> str:
        return self.parts.get(part) or ""

    def passes(self, edges: Any) -> Any:
        """Which of `edges` pass the condition."""
        name, comparison, number = self["test"].split()
        return COMPARISONS[comparison](edges[name], int(number))


@dataclass
class Formulation:
    run: Callable[[], Any]
    """What is timed."""
    numbers: Callable[[Any], Any] = lambda result: result
    """The count, the costs or the last column in its result."""
    prepare: Callable[[], Any] = lambda: None
    """What comes first, untimed."""


class Peer(Protocol):
    name: str

    def formulations(self, question: Question) -> Iterator[Formulation]: ...
