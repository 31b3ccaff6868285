"""The keywords for reading, and their form for the native module."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypedDict

from ._errors import InputError


class TableOptions(TypedDict, total=False):
    source: str | int | None
    target: str | int | None
    label: str | int | None
    columns: str | Iterable[str] | None
    undirected: bool
    skip_bad_lines: bool
    name_by: str | None
    types: Mapping[str, str] | None
    properties: str | Iterable[str] | None


class FileOptions(TypedDict, total=False):
    format: str | None
    delimiter: str | None
    quote: str | None
    encoding: str | None


class GraphOptions(TypedDict, total=False):
    integer_ids: bool | None
    threads: int | None
    timeout: float | None
    max_memory: int | str | None


class ReadOptions(TableOptions, FileOptions, GraphOptions):
    pass


class UpdateOptions(TableOptions, FileOptions):
    pass


class Reading(NamedTuple):
    format: str | None
    delimiter: str | None
    quote: str | None
    encoding: str | None
    columns: str | None
    headings: tuple[str, str | None, str] | None
    undirected: bool
    skip_bad_lines: bool
    name_by: str | None
    types: list[tuple[str, str]]
    properties: list[str] | None


class Limits(NamedTuple):
    threads: int | None
    timeout: float | None
    max_memory: str | None


def check_keywords(function: str, options: Mapping[str, Any], known: type) -> None:
    for keyword in options:
        if keyword not in known.__annotations__:
            others = ", ".join(sorted(known.__annotations__))
            raise TypeError(f"{function}() has no keyword `{keyword}`; its options are {others}")


def listed(texts: str | Iterable[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts)


def reading(options: Mapping[str, Any]) -> Reading:
    columns, properties = options.get("columns"), options.get("properties")
    source, label, target = (options.get(role) for role in ("source", "label", "target"))
    headings = None
    if (source, label, target) != (None, None, None):
        if columns is not None:
            raise InputError("give either `columns`, or `source`, `target` and `label`")
        headings = (
            "source" if source is None else str(source),
            None if label is None else str(label),
            "target" if target is None else str(target),
        )
    for keyword in ("format", "delimiter", "quote", "encoding", "name_by"):
        if not isinstance(value := options.get(keyword), str | None):
            raise TypeError(f"`{keyword}` is a str, not {value!r}")
    types = options.get("types") or {}
    if not isinstance(types, Mapping) or not all(isinstance(kind, str) for kind in types.values()):
        raise TypeError(f'`types` is a dict such as {{"amount": "number"}}, not {types!r}')
    return Reading(
        format=options.get("format"),
        delimiter=options.get("delimiter"),
        quote=options.get("quote"),
        encoding=options.get("encoding"),
        columns=None if columns is None else ",".join(listed(columns)),
        headings=headings,
        undirected=bool(options.get("undirected")),
        skip_bad_lines=bool(options.get("skip_bad_lines")),
        name_by=options.get("name_by"),
        types=list(types.items()),
        properties=None if properties is None else listed(properties),
    )


def limits(options: GraphOptions) -> Limits:
    threads, timeout = options.get("threads"), options.get("timeout")
    if threads is not None and not (isinstance(threads, int) and 0 < threads < 1 << 16):
        raise InputError(f"`threads` is a whole number from 1 to 65,535, not {threads!r}")
    memory = options.get("max_memory")
    return Limits(
        threads,
        None if timeout is None else float(timeout),
        None if memory is None else str(memory),
    )
