"""The general solution: each integration brings a new constant."""

from __future__ import annotations

from collections.abc import Sequence

from sympy.core import Expr, Tuple
from sympy.integrals.integrals import Integral

from ..equation import Equation
from ..translation import constant, constants_in
from .check import holds_widely, solves
from .constants import distinct, renumbered, tidy_all
from .relation import Goal, Relation


class General(Goal):
    def levels(self, integral: Expr, equation: Equation, *taken: Expr) -> list[Relation]:
        used = constants_in(Tuple(integral, equation.phi, *taken))
        return [Relation(integral, constant(int(used[-1].name[1:]) + 1 if used else 1))]

    def answers(self, relations: Sequence[Relation]) -> list[Relation]:
        found: list[Relation] = []
        for implicit in distinct([r.sorted(self.y) for r in relations]):
            roots = implicit.roots(self.y) if self.explicit else []
            explicit = distinct([*found, *(Relation(self.y, r) for r in roots)])[len(found) :]
            checked = [r for r in explicit if self.is_solved_by(r)]
            if not checked and len(explicit) == len(roots) and self.is_solved_by(implicit):
                checked = [implicit]
            found += checked
        pairs = zip(tidy_all(found), map(renumbered, found))
        found = distinct(
            [new if new == old or self.is_solved_by(new) else old for new, old in pairs]
        )
        # Under an integral, a reader could not see the region to which a root confines it.
        hidden = (r for r in found if r.difference.has(Integral))
        if all(
            holds_widely(r, self.ode, self.x, self.jet, constants_in(r.difference)) for r in hidden
        ):
            return found
        return []

    def is_solved_by(self, relation: Relation) -> bool:
        constants = constants_in(Tuple(*relation))
        return bool(constants) and solves(relation, self.ode, self.x, self.jet, constants)
