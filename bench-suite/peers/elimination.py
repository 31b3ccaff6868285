"""Counts a pattern with sparse products, by summing out one variable at a time.

That works while some variable has at most two neighbours: for trees and cycles, not for cliques.
"""

from collections.abc import Callable
from typing import Any

import graphblas as gb
from model import Atom, Deadline, Declined, Query

TIMES = gb.binary.times["INT64"]


class Factors:
    """Vectors over one variable and matrices over two, whose product is the answer."""

    def __init__(self) -> None:
        self.all: dict[tuple[str, ...], Any] = {}

    def take(self, *variables: str) -> Any:
        if variables in self.all or variables[::-1] not in self.all:
            return self.all.pop(variables, None)
        return self.all.pop(variables[::-1]).T

    def add(self, variables: tuple[str, ...], factor: Any) -> None:
        known = self.take(*variables)
        self.all[variables] = factor if known is None else known.ewise_mult(factor, TIMES).new()

    def neighbours(self, variable: str) -> list[str]:
        return [other for key in self.all if variable in key for other in key if other != variable]

    def cost(self, variable: str) -> tuple[int, int]:
        size = sum(factor.nvals for key, factor in self.all.items() if variable in key)
        return len(self.neighbours(variable)), size

    def sum_out(self, variable: str, counted: bool) -> int:
        """Returns a factor of the count. A variable that is not `counted` need only exist."""
        semiring = gb.semiring.plus_times["INT64"] if counted else gb.semiring.any_pair["INT64"]
        weights = self.take(variable)
        match self.neighbours(variable):
            case []:
                total = int(weights.reduce(gb.monoid.plus["INT64"]).new().value or 0)
                return total if counted else min(total, 1)
            case [only] if weights is None:
                matrix = self.take(only, variable)
                self.add((only,), matrix.reduce_rowwise(semiring.monoid).new())
            case [only]:
                self.add((only,), self.take(only, variable).mxv(weights, semiring).new())
            case [first, second]:
                left, right = self.take(first, variable), self.take(variable, second)
                if weights is not None:
                    left = left.mxm(weights.diag(), semiring).new()
                if (second, first) in self.all:
                    first, second, left, right = second, first, right.T, left.T
                mask = self.all.get((first, second))
                mask = mask.S if isinstance(mask, gb.Matrix) else None
                self.add((first, second), left.mxm(right, semiring).new(mask=mask))
            case _:
                raise Declined
        return 1


def count_pattern(query: Query, evaluate: Callable[[Atom], Any], deadline: Deadline) -> int:
    factors = Factors()
    for atom in query.atoms:
        if not atom.variables() or atom.source == atom.target:
            raise Declined
        atom = atom if len(atom.variables()) == 2 else atom.from_constant()
        factors.add(tuple(atom.variables()), evaluate(atom))
    count = 1
    for left, counted in (query.variables() - set(query.columns), False), (query.columns, True):
        waiting = sorted(left)
        while waiting:
            deadline.check()
            variable = min(waiting, key=factors.cost)
            waiting.remove(variable)
            count *= factors.sum_out(variable, counted)
    return count
