"""A column of Python's objects, as one of the few kinds that a graph has."""

import datetime
import decimal
import numbers
from collections.abc import Collection
from typing import Any

_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)
_MICROSECOND = datetime.timedelta(microseconds=1)
_PLAIN = {type(None), bool, int, float, str}
_INTEGERS = range(-(1 << 63), 1 << 63)
_EXACT_IN_FLOATS = range(-(1 << 53), (1 << 53) + 1)


def typed(cells: list[Any]) -> tuple[str, list[Any]]:
    """The kind, and the cells as that has them. A mixture is text, and loses nothing."""
    kinds = set(map(type, cells))
    if not kinds <= _PLAIN or float in kinds and len(kinds) > 1:
        cells = list(map(_plain, cells))
        kinds = set(map(type, cells))
    kinds.discard(type(None))
    if list in kinds:
        return "unfit", []
    if kinds <= {str}:
        return "text", cells
    if kinds == {bool}:
        return "truth", cells
    if kinds == {datetime.datetime}:
        return "time", [cell and (cell - _EPOCH) // _MICROSECOND for cell in cells]
    if kinds == {int} and _are_within(cells, _INTEGERS):
        return "integer", cells
    if kinds == {float} or kinds == {int, float} and _are_within(cells, _EXACT_IN_FLOATS):
        return "real", cells
    return "text", [None if cell is None else str(cell) for cell in cells]


def _are_within(cells: list[Any], bounds: range) -> bool:
    integers = [cell for cell in cells if type(cell) is int]
    return min(integers) in bounds and max(integers) in bounds


def _plain(cell: Any) -> Any:
    """None, a bool, an int, a float, a str or a datetime; or a list, which no property can hold."""
    if type(cell) in _PLAIN:
        return cell if cell == cell else None
    if type(cell).__name__ in ("NAType", "NaTType"):
        return None
    if type(cell).__module__ == "numpy" and cell.ndim == 0:
        # In nanoseconds, a time would come as a bare number.
        in_micros = {"M": "datetime64[us]", "m": "timedelta64[us]"}.get(cell.dtype.kind)
        cell = (cell.astype(in_micros) if in_micros else cell).item()
    match cell:
        case None | bool():
            return cell
        case numbers.Integral():
            return int(cell)
        case decimal.Decimal() if cell.is_finite() and cell.as_tuple().exponent == 0:
            return int(cell)
        case numbers.Real() | decimal.Decimal():
            return _plain(float(cell))
        case datetime.datetime():
            zone = cell.tzinfo or datetime.timezone.utc
            return datetime.datetime.combine(cell.date(), cell.time(), zone)
        case datetime.date():
            return datetime.datetime.combine(cell, datetime.time(), datetime.timezone.utc)
        case datetime.time():
            return 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
        case datetime.timedelta():
            return cell.total_seconds()
        case str():
            return str.__str__(cell)
        case bytes():
            return cell.decode(errors="backslashreplace")
        case Collection():
            return []
    return str(cell)
