"""Fast path queries on edge-labelled graphs: a data frame in, a data frame out.

>>> import pathlace
>>> graph = pathlace.from_edges([("ada", "knows", "tim"), ("tim", "knows", "sue")])
>>> list(graph.query("ada knows+ ?friend ORDER BY ?friend"))
[('sue',), ('tim',)]

`read`, `from_edges` and `from_networkx` make a `Graph`, and its `query` gives an `Answer`.
"""

from ._answer import Answer
from ._errors import (
    DataWarning,
    Error,
    InputError,
    InternalError,
    LimitError,
    MemoryLimitError,
    MissingFileError,
    Note,
    QueryError,
    Remark,
    StoreError,
    TimeLimitError,
    UnknownNameWarning,
)
from ._graph import Graph, PreparedQuery
from ._native import VERSION
from ._reading import from_edges, from_networkx, read
from ._results import Advice, Changes, Explanation, Index

__version__: str = VERSION

__all__ = [
    "Advice",
    "Answer",
    "Changes",
    "DataWarning",
    "Error",
    "Explanation",
    "Graph",
    "Index",
    "InputError",
    "InternalError",
    "LimitError",
    "MemoryLimitError",
    "MissingFileError",
    "Note",
    "PreparedQuery",
    "QueryError",
    "Remark",
    "StoreError",
    "TimeLimitError",
    "UnknownNameWarning",
    "from_edges",
    "from_networkx",
    "read",
]

# Tracebacks and help() then say `pathlace.QueryError`, as a user would write it.
for _name in __all__:
    globals()[_name].__module__ = __name__
