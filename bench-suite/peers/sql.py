"""Queries as SQL: recursive `UNION` for repeats, and `DISTINCT` between joins."""

from itertools import combinations

from model import Atom, Declined, Path, Query

# The most labels that are worth reading as a union of their own tables.
FEW_LABELS = 4


def edges(step: Path, label_count: int) -> str:
    """The step's edges as a table of (s, t), with a row for each edge."""
    columns = "t AS s, s AS t" if step.backward else "s, t"
    if 0 < len(step.labels) <= FEW_LABELS:
        tables = (f"SELECT {columns} FROM label_{label}" for label in step.labels)
        return f"({' UNION ALL '.join(tables)})"
    others = set(range(label_count)) - set(step.labels)
    listed, test = (others, "NOT IN") if len(others) < len(step.labels) else (step.labels, "IN")
    condition = f"l {test} ({', '.join(map(str, listed))})" if listed else str(not others)
    return f"(SELECT {columns} FROM edges WHERE {condition})"


class Statement:
    """One statement in the making. Its tables hold pairs (s, t), or only `t` after a constant.

    With `whole_bodies`, what is repeated becomes a table first; with `whole_closures`, so does
    each repetition. With `eager`, repeats are dropped after every join and not only at the end.
    """

    def __init__(
        self,
        label_count: int,
        whole_bodies: bool = False,
        whole_closures: bool = False,
        eager: bool = True,
    ) -> None:
        self.label_count = label_count
        self.whole_bodies, self.whole_closures, self.eager = whole_bodies, whole_closures, eager
        self.tables: list[str] = []
        self.known: dict[Path, str] = {}

    def finish(self, select: str) -> str:
        return f"WITH RECURSIVE {', '.join(self.tables)} {select}" if self.tables else select

    def table(self, select: str, how: str = "") -> str:
        name = f"t{len(self.tables)}"
        self.tables.append(f"{name} AS {how} ({select.replace('@self', name)})")
        return name

    def pairs(self, path: Path) -> str:
        if path not in self.known:
            self.known[path] = self.define(path)
        return self.known[path]

    def define(self, path: Path) -> str:
        if path.kind == "step":
            return edges(path, self.label_count)
        if path.kind == "identity":
            return "(SELECT v AS s, v AS t FROM vertices)"
        if path.kind == "sequence":
            return self.follow(self.pairs(path.parts[0]), Path("sequence", path.parts[1:]), "a.s, ")
        if path.kind == "repeat":
            done = min(path.low, 1)
            start = self.pairs(path.parts[0] if done else Path("identity"))
            return self.repeat(start, path, done, "a.s, ")
        if path.kind == "alternative":
            return self.table(" UNION ".join(f"FROM {self.pairs(part)}" for part in path.parts))
        first, *others = (self.pairs(part) for part in path.parts if part.kind != "identity")
        joins = "".join(f" SEMI JOIN {other} USING (s, t)" for other in others)
        loops = " WHERE s = t" if len(others) + 1 < len(path.parts) else ""
        return self.table(f"SELECT DISTINCT s, t FROM {first}{joins}{loops}")

    def follow(self, start: str, path: Path, kept: str) -> str:
        """Where `path` leads from `start`, whose columns `kept` are carried along."""
        if path.kind == "sequence":
            for part in path.parts:
                start = self.follow(start, part, kept)
            return start
        if path.kind == "repeat" and not self.whole_closures:
            return self.repeat(start, path, 0, kept)
        join = f"{kept}b.t FROM {start} a JOIN {self.pairs(path)} b ON a.t = b.s"
        return self.table(f"SELECT {'DISTINCT' if self.eager else ''} {join}")

    def repeat(self, start: str, path: Path, done: int, kept: str) -> str:
        body = path.parts[0]
        for _ in range(done, path.low):
            start = self.follow(start, body, kept)
        if path.high is not None:
            levels = [start]
            for _ in range(path.low, path.high):
                levels.append(self.follow(levels[-1], body, kept))
            return self.table(" UNION ".join(f"FROM {level}" for level in levels))
        if body.kind == "sequence" and not self.whole_bodies:
            factors = [self.pairs(part) for part in body.parts]
        elif body.kind == "step":
            factors = [self.pairs(body)]
        else:
            factors = [self.table(f"FROM {self.pairs(body)}", "MATERIALIZED")]
        step = "@self"
        for factor in factors:
            step = f"(SELECT DISTINCT {kept}b.t FROM {step} a JOIN {factor} b ON a.t = b.s)"
        return self.table(f"FROM {start} UNION FROM {step}")

    def atom(self, atom: Atom) -> str:
        """A `SELECT` of the atom's distinct rows, with a column for each variable."""
        if isinstance(atom.source, int):
            reached = self.follow(f"(SELECT {atom.source} AS t)", atom.path, "")
            if isinstance(atom.target, int):
                return f"SELECT 1 FROM {reached} WHERE t = {atom.target} LIMIT 1"
            table, columns = reached, f't AS "{atom.target}"'
        elif atom.source == atom.target:
            table, columns = f"{self.pairs(atom.path)} WHERE s = t", f's AS "{atom.source}"'
        else:
            table, columns = self.pairs(atom.path), f's AS "{atom.source}", t AS "{atom.target}"'
        is_set = len(atom.path.labels) == 1 or (self.eager and atom.path.kind != "step")
        return f"SELECT {'' if is_set else 'DISTINCT'} {columns} FROM {table}"

    def count(self, atoms: list[Atom]) -> str:
        """One row, with a count for each atom."""
        counts = [f"(SELECT count(*) FROM ({self.atom(atom)}))" for atom in atoms]
        return self.finish(f"SELECT {', '.join(counts)}")

    def count_pattern(self, query: Query) -> str:
        tables, conditions, places = [], ["true"], dict[str, str]()
        for number, atom in enumerate(query.atoms):
            atom = atom if len(atom.variables()) == 2 else atom.from_constant()
            tables.append(f"({self.atom(atom)}) a{number}")
            for variable in atom.variables():
                place = f'a{number}."{variable}"'
                if places.setdefault(variable, place) != place:
                    conditions.append(f"{places[variable]} = {place}")
        rows = f"FROM {', '.join(tables)} WHERE {' AND '.join(conditions)}"
        if len(query.columns) < len(places):
            columns = ", ".join(places[column] for column in query.columns) or "1"
            rows = f"FROM (SELECT DISTINCT {columns} {rows})"
        return self.finish(f"SELECT count(*) {rows}")


def count_acyclic_paths(atom: Atom, label_count: int, shared: bool) -> str:
    """A self-join for each length; if `shared`, each length extends the one before."""
    path = atom.path
    if path.kind != "repeat" or path.parts[0].kind != "step" or not path.low or not path.high:
        raise Declined
    step = edges(path.parts[0], label_count)
    tables = [f"p1 AS (SELECT s AS v0, t AS v1 FROM {step} WHERE s <> t)"]
    counts = []
    for n in range(1, path.high + 1):
        fresh = " AND ".join(f"b.t <> v{at}" for at in range(n))
        join = f"FROM p{n - 1} a JOIN {step} b ON v{n - 1} = b.s WHERE {fresh}"
        tables += [f"p{n} AS (SELECT a.*, b.t AS v{n} {join})"] * (n > 1)
        chain = "".join(f" JOIN {step} e{at} ON e{at - 1}.t = e{at}.s" for at in range(1, n))
        vertices = ["e0.s", *(f"e{at}.t" for at in range(n))]
        apart = " AND ".join(f"{a} <> {b}" for a, b in combinations(vertices, 2))
        rows = f"p{n}" if shared else f"{step} e0{chain} WHERE {apart}"
        counts += [f"(SELECT count(*) FROM {rows})"] * (n >= path.low)
    return f"WITH {', '.join(tables)} SELECT {' + '.join(counts)}"
