"""The questions about a taxonomy in SQL, written with knowledge of the data."""

from collections.abc import Callable
from functools import partial

from duckdb import DuckDBPyConnection

WEIGHTS = "(SELECT t AS v, count(*) AS n FROM organism GROUP BY t)"


def below(seeds: str, carried: str = "mark") -> str:
    """The table `below(v, mark)` of `seeds` and their descendants. A tree needs no DISTINCT."""
    step = f"SELECT s, {carried} FROM parent JOIN below ON t = v"
    return f"WITH RECURSIVE below(v, mark) AS ({seeds} UNION ALL {step})"


def statements(ids: dict[str, int]) -> list[tuple[str, str]]:
    species, genera, families = (
        f"(SELECT s AS v FROM rank WHERE t = {ids[rank]})"
        for rank in ("species", "genus", "family")
    )
    bacteria, mammals = (below(f"SELECT {ids[name]}, 0") for name in ("taxon:2", "taxon:40674"))
    depths = below(f"SELECT {ids['taxon:1']}, 0", "mark + 1")
    in_genera = below(f"SELECT v, v FROM {genera}")
    upward = """WITH RECURSIVE above(v) AS (
        SELECT DISTINCT t FROM organism UNION SELECT t FROM parent JOIN above ON s = v)"""
    triples = f"""{below(f"SELECT s, t FROM parent WHERE t IN {genera}")},
        above(v, genus) AS (
            SELECT t, s FROM parent WHERE s IN {genera}
            UNION ALL SELECT t, genus FROM parent JOIN above ON s = v)
        SELECT sum(n * m)
        FROM (SELECT mark AS genus, count(*) AS n FROM below WHERE v IN {species} GROUP BY ALL)
        JOIN (SELECT genus, count(*) AS m FROM above WHERE v IN {families} GROUP BY ALL)
        USING (genus)"""
    squares = "SELECT sum(n * n) FROM (SELECT count(*) AS n FROM {} GROUP BY t)"
    accessions = "SELECT count(*) FROM organism JOIN below ON t = v"
    # Some accessions belong to taxa that are no longer in the tree.
    lineages = f"SELECT sum(n * (coalesce(mark, 0) + 1)) FROM {WEIGHTS} LEFT JOIN below USING (v)"
    return [
        ("bacteria", f"{bacteria} SELECT count(*) FROM below"),
        ("accessions_of_mammals", f"{mammals} {accessions}"),
        ("ancestors", f"{depths} SELECT sum(mark) FROM below"),
        ("lineages", f"{depths} {lineages}"),
        ("genera_of_accessions", f"{in_genera} {accessions}"),
        ("genera_of_accessions", f"{in_genera} SELECT sum(n) FROM below JOIN {WEIGHTS} USING (v)"),
        ("same_organism", squares.format("organism")),
        ("siblings", squares.format("parent")),
        ("leaf_species", f"SELECT count(*) FROM {species} ANTI JOIN parent ON v = t"),
        ("genera_with_accessions", f"{upward} SELECT count(*) FROM above WHERE v IN {genera}"),
        ("species_genus_family", triples),
    ]


def formulations(
    database: DuckDBPyConnection, ids: dict[str, int]
) -> list[tuple[str, Callable[[], int]]]:
    def run(statement: str) -> int:
        return int(database.execute(statement).fetchall()[0][0] or 0)

    return [(question, partial(run, statement)) for question, statement in statements(ids)]
