"""The command line's messages, with keywords in place of its flags."""

import json
import re
import shlex

_COMMANDS = {
    "`pathlace import FILE --into STORE`": "graph.save()",
    "`pathlace compact`": "graph.compact()",
    "`pathlace update --insert`": "graph.update()",
}
_SWITCHES = ["replace", "skip-bad-lines", "undirected"]
_PLURALS = {"interest": "interests", "kernel": "kernels", "type": "types"}
_PLAIN = ["delete-records", "delimiter", "encoding", "k", "max-memory", "properties", "timeout"]

# A word as a shell reads it; and how each flag's value starts, unlike the rest of a sentence.
_WORD = r"(?:'[^']*'|\\'|[^\s;)'])+"
_VALUES = {
    "columns": r"\S*source",
    "format": "sif",
    "name-by": "",
    "quote": "single|double",
    "type": r"'[^']*=|\S+=",
}

_FLAG = re.compile(
    "|".join(
        [
            # What is quoted from the data stays as it is.
            "`[^`]*`",
            *(f"(?<!\\S)--{flag} (?={start}){_WORD}" for flag, start in _VALUES.items()),
            rf"(?<!\S)--(?:{'|'.join([*_SWITCHES, *_PLURALS, *_PLAIN, *_VALUES])})\b",
        ]
    )
)


def with_keywords(message: str) -> str:
    return _FLAG.sub(lambda found: _translated(found[0]), message)


def _translated(text: str) -> str:
    if text.startswith("`"):
        return _COMMANDS.get(text, text)
    flag, *value = shlex.split(text.removeprefix("--"))
    keyword = _PLURALS.get(flag, flag).replace("-", "_")
    if not value:
        return f"{keyword}=True" if flag in _SWITCHES else f"`{keyword}`"
    if flag == "type":
        name, _, kind = value[0].rpartition("=")
        return f"types={{{_quoted(name)}: {_quoted(kind)}}}"
    if flag == "columns" and value[0].startswith("source="):
        roles = (role.partition("=") for role in value[0].split(","))
        return ", ".join(f"{role}={_quoted(name)}" for role, _, name in roles)
    return f"{keyword}={_quoted(value[0])}"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
