"""The general solution: each integration brings a new constant."""

from __future__ import annotations

from collections.abc import Sequence

from sympy.core import Expr, Tuple

from ..equation import Equation
from ..translation import constant, constants_in
from .check import solves
from .constants import distinct, renumbered, tidy
from .relation import Goal, Relation


class General(Goal):
    def levels(self, integral: Expr, equation: Equation, *taken: Expr) -> list[Relation]:
        used = constants_in(Tuple(integral, equation.phi, *taken))
        return [Relation(integral, constant(int(used[-1].name[1:]) + 1 if used else 1))]

    def answers(self, relations: Sequence[Relation]) -> list[Relation]:
        found: list[Relation] = []
        for implicit in (r.sorted(self.y) for r in distinct(relations)):
            roots = implicit.roots(self.y) if self.explicit else []
            explicit = [Relation(self.y, root) for root in roots]
            new = distinct([*found, *explicit])[len(found) :]
            if explicit and not new:
                continue
            found += self._checked(new) or ([] if len(new) < len(explicit) else self._checked([implicit]))
        return distinct(found)

    def _checked(self, relations: Sequence[Relation]) -> list[Relation]:
        found = []
        for relation in relations:
            forms = dict.fromkeys([renumbered(tidy(relation)), renumbered(relation)])
            found += next(([r] for r in forms if self.is_solved_by(r)), [])
        return found

    def is_solved_by(self, relation: Relation) -> bool:
        constants = constants_in(Tuple(*relation))
        return bool(constants) and solves(relation, self.ode, self.x, self.jet, constants)
