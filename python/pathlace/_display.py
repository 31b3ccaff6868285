"""The first rows of an answer, for a terminal and for Jupyter. A name is always shown as text."""

import html
from typing import Any

from ._native import Rows

_SHOWN_ROWS = 20
_SHOWN_CHARACTERS = 120
# These keep MathJax from taking a `$` for the start of a formula.
_NO_FORMULAS = 'class="tex2jax_ignore mathjax_ignore"'


def as_text(rows: Rows) -> str:
    lines = _lines(rows)
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["─" * width for width in widths])
    padded = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
    return "\n".join([*padded, f"({_total(rows)})"])


def as_html(rows: Rows) -> str:
    def line(cells: list[str], tag: str) -> str:
        start = f'<{tag} {_NO_FORMULAS} style="text-align: left">'
        return f"<tr>{''.join(f'{start}{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

    headings, *lines = _lines(rows)
    body = "".join(line(cells, "td") for cells in lines)
    table = f"<table><thead>{line(headings, 'th')}</thead><tbody>{body}</tbody></table>"
    picture = rows.svg() if lines else None
    above = f'<div {_NO_FORMULAS} style="overflow: auto">{picture}</div>' if picture else ""
    return f"<div>{above}{table}<p>{_total(rows)}</p></div>"


def _lines(rows: Rows) -> list[list[str]]:
    """The headings, and then the rows."""
    lines: list[tuple[Any, ...]] = [tuple(rows.columns), *rows.first(_SHOWN_ROWS)]
    if rows.are_paths:
        costs = slice(3, 4 if "cost" in rows.columns else 3)
        paths = ((_path(*row[:3]), *row[costs]) for row in lines[1:])
        lines = [("path", *lines[0][costs]), *paths]
    return [[_cell(cell) for cell in line] for line in lines]


def _path(vertices: list[Any], labels: list[str], forward: list[bool]) -> str:
    steps = zip(labels, forward, vertices[1:], strict=True)
    arrows = (f" -{label}-> {to}" if on else f" <-{label}- {to}" for label, on, to in steps)
    return f"{vertices[0]}{''.join(arrows)}"


def _cell(value: Any) -> str:
    text = "" if value is None else str(value)
    if len(text) > _SHOWN_CHARACTERS:
        text = f"{text[: _SHOWN_CHARACTERS // 2]} … {text[-_SHOWN_CHARACTERS // 2 :]}"
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def _total(rows: Rows) -> str:
    noun = "path" if rows.are_paths else "row"
    if rows.kept is None:
        return f"the first of many {noun}s; len() counts them"
    total = f"{rows.kept:,} {noun}{'' if rows.kept == 1 else 's'}"
    return total if rows.kept <= _SHOWN_ROWS else f"the first {_SHOWN_ROWS} of {total}"
