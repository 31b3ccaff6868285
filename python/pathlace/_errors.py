"""Exceptions and warnings. The native module makes them through `error` and `warn`."""

import sys
import warnings

from ._wording import with_keywords


class Error(Exception):
    """Anything that Pathlace refuses or cannot finish."""


class QueryError(Error, ValueError):
    """The query is wrong, or has no answer on this graph."""


class InputError(Error, ValueError):
    """The data is malformed or could be read in several ways, or an option is wrong."""


class MissingFileError(InputError, FileNotFoundError):
    """There is no such file."""


class StoreError(Error):
    """A store is missing, damaged or busy, or cannot be written."""


class LimitError(Error):
    """A limit has stopped the work. The graph is as it was."""


class TimeLimitError(LimitError, TimeoutError):
    """The `timeout` has passed."""


class MemoryLimitError(LimitError, MemoryError):
    """The work would take more than `max_memory`."""


class InternalError(Error):
    """A bug in Pathlace."""


class Remark(UserWarning):
    """Any of Pathlace's warnings."""


class Note(Remark):
    """A safe guess, or a thing worth knowing."""


class DataWarning(Remark):
    """Some data may have been lost or misread."""


class UnknownNameWarning(Remark):
    """A query names a label or a vertex that the graph lacks, and which so matches nothing."""


def error(name: str, message: str, excerpt: str) -> Error:
    made: Error = globals()[name](f"{with_keywords(message)}\n{excerpt}".rstrip())
    return made


def warn(name: str, message: str) -> None:
    """Warns at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(with_keywords(message), globals()[name], stacklevel=level)
