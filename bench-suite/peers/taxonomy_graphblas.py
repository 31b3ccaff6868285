"""The questions about a taxonomy in GraphBLAS, written with knowledge of the data."""

from collections.abc import Callable, Iterator
from typing import Any

import graphblas as gb
import numpy as np
from duckdb import DuckDBPyConnection

ANY_PAIR, PLUS_FIRST = gb.semiring.any_pair[bool], gb.semiring.plus_first["INT64"]
Sparse = Any
"""A matrix or a vector."""


def sizes(matrix: Sparse) -> Sparse:
    return matrix.reduce_rowwise(gb.agg.count).new()


def total(weights: Sparse, among: Sparse) -> int:
    return int(weights.inner(among, PLUS_FIRST).new().value or 0)


def sum_of_squares(vector: Sparse) -> int:
    return int(vector.inner(vector, gb.semiring.plus_times).new().value)


class Taxonomy:
    """Matrices over the taxa alone, so that no vector is as long as the accessions."""

    def __init__(self, database: DuckDBPyConnection, ids: dict[str, int]) -> None:
        parent, rank, organism = (
            database.execute(f"FROM {label}").fetchnumpy()
            for label in ("parent", "rank", "organism")
        )
        taxa = np.unique(np.concatenate([parent["s"], parent["t"], rank["s"], organism["t"]]))
        count = len(taxa)

        def matrix(rows: Any, columns: Any, width: int) -> Sparse:
            return gb.Matrix.from_coo(rows, columns, True, nrows=count, ncols=width)

        def vector(members: Any) -> Sparse:
            return gb.Vector.from_coo(taxa.searchsorted(members), 1, dtype="INT64", size=count)

        child, above, owner = map(taxa.searchsorted, (parent["s"], parent["t"], organism["t"]))
        self.up, self.down = matrix(child, above, count), matrix(above, child, count)
        self.accessions = matrix(owner, np.arange(len(owner)), len(owner))
        self.taxon = {name: vector([ids[name]]) for name in ids if name.startswith("taxon:")}
        self.species, self.genera, self.families = (
            vector(rank["s"][rank["t"] == ids[name]]) for name in ("species", "genus", "family")
        )

    def levels(self, level: Sparse, semiring: Any = ANY_PAIR) -> Iterator[Sparse]:
        """`level`, its children, and so on. A tree needs no mask."""
        while level.nvals:
            yield level
            level = level.vxm(self.down, semiring).new()

    def bacteria(self) -> int:
        return sum(level.nvals for level in self.levels(self.taxon["taxon:2"]))

    def accessions_of_mammals(self) -> int:
        weights = sizes(self.accessions)
        return sum(total(weights, level) for level in self.levels(self.taxon["taxon:40674"]))

    def ancestors(self) -> int:
        levels = enumerate(self.levels(self.taxon["taxon:1"]))
        return sum(depth * level.nvals for depth, level in levels)

    def weights_carried_up(self) -> Iterator[Sparse]:
        """The accessions of each taxon, of its children, and so on. Few taxa have any."""
        level = sizes(self.accessions)
        while level.nvals:
            yield level
            level = level.vxm(self.up, PLUS_FIRST).new()

    def lineages(self) -> int:
        return sum(int(level.reduce().new().value) for level in self.weights_carried_up())

    def genera_of_accessions(self) -> int:
        return sum(total(level, self.genera) for level in self.weights_carried_up())

    def same_organism(self) -> int:
        return sum_of_squares(sizes(self.accessions))

    def siblings(self) -> int:
        return sum_of_squares(sizes(self.down))

    def leaf_species(self) -> int:
        inner = sizes(self.down).ewise_mult(self.species, gb.binary.pair).new()
        return int(self.species.nvals - inner.nvals)

    def genera_with_accessions(self) -> int:
        level = sizes(self.accessions)
        seen = level.dup(dtype=bool)
        while level.nvals:
            level = level.vxm(self.up, ANY_PAIR).new(mask=~seen.S)
            seen(level.S) << True
        return total(self.genera, seen)

    def species_genus_family(self) -> int:
        """Counts are handed down from families to genera, and from those to species."""
        inner = sizes(self.down)
        above = gb.Vector("INT64", inner.size)
        level = self.families.vxm(self.down, PLUS_FIRST).new(mask=inner.S)
        while level.nvals:
            above(gb.binary.plus) << level.ewise_mult(self.genera, gb.binary.first)
            level = level.vxm(self.down, PLUS_FIRST).new(mask=inner.S)
        levels = self.levels(above.vxm(self.down, PLUS_FIRST).new(), PLUS_FIRST)
        return sum(total(level, self.species) for level in levels)


def formulations(
    database: DuckDBPyConnection, ids: dict[str, int]
) -> list[tuple[str, Callable[[], int]]]:
    taxonomy = Taxonomy(database, ids)
    questions = [
        taxonomy.bacteria,
        taxonomy.accessions_of_mammals,
        taxonomy.ancestors,
        taxonomy.lineages,
        taxonomy.genera_of_accessions,
        taxonomy.same_organism,
        taxonomy.siblings,
        taxonomy.leaf_species,
        taxonomy.genera_with_accessions,
        taxonomy.species_genus_family,
    ]
    return [(question.__name__, question) for question in questions]
