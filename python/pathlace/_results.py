"""What the methods of a graph tell, other than answers."""

import json
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Changes:
    """What an update did, in edges and in their records."""

    added: int
    removed: int
    not_found: int = 0
    records_added: int = 0
    records_removed: int = 0


@dataclass(frozen=True)
class Index:
    """One of a graph's indexes. Until it is rebuilt, it declines for its `changed_labels`."""

    kind: str
    bytes: int
    build_seconds: float
    covers: str
    is_current: bool
    changed_labels: list[str]


@dataclass(frozen=True)
class Advice:
    """An index that would serve so many `queries`, with `estimated_gain` times less work."""

    kind: str
    interests: list[str]
    kernels: list[str]
    queries: int
    estimated_bytes: int
    estimated_gain: float


class Explanation:
    """How a query is answered. It shows itself as text."""

    def __init__(self, text: str, as_json: str, as_dot: str) -> None:
        self._text, self._json, self._dot = text.rstrip(), as_json, as_dot

    def __repr__(self) -> str:
        return self._text

    def to_dict(self) -> dict[str, Any]:
        """The plan as `pathlace explain --output json` has it."""
        return dict(json.loads(self._json))

    def to_dot(self) -> str:
        """The plan for Graphviz."""
        return self._dot
