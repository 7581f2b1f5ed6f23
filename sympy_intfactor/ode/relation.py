"""An equation between x, y and its derivatives, and what is asked of a solution."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sympy.core import Add, Expr, Symbol
from sympy.integrals.integrals import Integral

from ..algebra.calculus import has, size, split
from ..algebra.isolation import isolate
from .equation import Equation


class Relation(NamedTuple):
    lhs: Expr
    rhs: Expr

    @property
    def difference(self) -> Expr:
        return self.lhs - self.rhs

    def is_explicit(self, y: Symbol) -> bool:
        return self.lhs == y and not has(self.rhs, y)

    def sorted(self, y: Symbol) -> Relation:
        """Put the terms with ``y`` on the left, and the others on the right."""
        fixed, rest = split(self.difference, y, kind=Add)
        flip = all(term.could_extract_minus_sign() for term in Add.make_args(rest))
        return Relation(-rest, fixed) if flip else Relation(rest, -fixed)

    def roots(self, y: Symbol, negative_roots: bool = False) -> list[Expr]:
        """Solve for ``y``, unless the result would be much longer than the relation."""
        roots = isolate(self.lhs, self.rhs, y, negative_roots=negative_roots)
        length = size(self.lhs) + size(self.rhs)
        longest = length + min(2 * length + 20, 70)
        return roots if len(roots) <= 4 and all(size(r) <= longest for r in roots) else []


def rank(relations: Iterable[Relation], y: Symbol) -> int:
    """Return 0 for explicit answers, 1 for implicit ones and 2 if they hold an integral."""
    return max(2 if r.difference.has(Integral) else 0 if r.is_explicit(y) else 1 for r in relations)


class Goal(ABC):
    """The general solution of ``ode = 0``, or the solution through one point.

    ``jet`` runs from y to the highest derivative.
    """

    def __init__(self, ode: Expr, x: Symbol, jet: Sequence[Symbol], explicit: bool) -> None:
        self.ode, self.x, self.jet, self.explicit = ode, x, jet, explicit
        self.y = jet[0]

    @abstractmethod
    def levels(self, integral: Expr, equation: Equation, *taken: Expr) -> list[Relation]:
        """Return the level sets of a first integral on which the solution lies.

        A new constant differs from those in ``equation`` and ``taken``.
        """

    def signs(self, of_y: Expr, of_x: Expr) -> list[Expr]:
        """Return each sign for which ``of_y - sign*of_x`` may be the constant one."""
        return [1, -1]

    def anchored(self, e: Expr) -> Expr:
        """Fix the lower limits of the integrals in ``e`` as `levels` does."""
        return e

    @abstractmethod
    def answers(self, relations: Sequence[Relation]) -> list[Relation]:
        """Return the distinct solutions among ``relations``, tidy and checked."""
