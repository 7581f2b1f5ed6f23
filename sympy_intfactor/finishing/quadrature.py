"""Integrate the first-order equation R(x, y, p) = C."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from sympy.core import Expr, Symbol

from ..algebra.calculus import has, size, split
from ..algebra.field import normal
from ..algebra.forms import square_root
from ..algebra.isolation import is_unwieldy, isolate
from ..algebra.levels import simplest_level
from ..algebra.probes import is_zero, looks_negative
from ..answers.forms import regroup
from ..first_order.classes import first_order_integral
from ..first_order.elementary import ELEMENTARY, elementary_integral, from_factor, separated
from ..integration import Integrator, hold, integrate, integrate_root
from ..lie.coordinates import canonical_coordinates
from ..lie.symmetries import Symmetry
from ..limits import TooHard
from ..ode.equation import Equation
from ..ode.relation import Goal, Relation
from ..steps import note
from .elimination import eliminate
from .parametric import along_slope

MOST_NODES = 1500
MOST_SLOPES = 4


def slopes(level: Relation, p: Symbol) -> list[Expr]:
    roots = isolate(*level, p, transcendental=True)
    return roots if len(roots) <= MOST_SLOPES and sum(map(size, roots)) <= MOST_NODES else []


class Quadrature:
    """The ways to finish one level set of a first integral of a second-order ``equation``.

    Each yields groups of relations; one group is a candidate for the whole answer.
    """

    def __init__(self, level: Relation, equation: Equation, goal: Goal, last: Integrator) -> None:
        self.level, self.equation, self.goal, self.last = level, equation, goal, last

    def directly(self) -> Iterator[list[Relation]]:
        return self._by_slopes(self.level, self.equation.variables, lambda e: e)

    def parametrically(self) -> Iterator[list[Relation]]:
        return self._by_parameter(self.level, self.equation.variables, lambda e: e)

    def by_symmetry(self, symmetry: Symmetry) -> Iterator[list[Relation]]:
        """A symmetry that keeps the level set makes it a quadrature in canonical coordinates."""
        try:
            c = canonical_coordinates(self.equation, symmetry)
            level = Relation(c.down(self.level.lhs), self.level.rhs)
        except TooHard:
            yield from self._by_multiplier(symmetry)
            return
        plane = (c.s, c.r) if c.slope_is_dr_ds else (c.r, c.s)
        note("The symmetry has the invariant", c.up(c.r))
        yield from self._by_slopes(level, (*plane, c.jet[0]), c.up)
        yield from self._by_parameter(level, (*plane, c.jet[0]), c.up)

    def _by_multiplier(self, symmetry: Symmetry) -> Iterator[list[Relation]]:
        """Jacobi's multiplier over R_p is Lie's factor of the first-order equation."""
        x, y, p = self.equation.variables
        integrals = []
        for slope in slopes(self.level, p):
            mu = 1 / normal(symmetry.eta - symmetry.xi * slope)
            integrals.append(from_factor(Equation(x, (y,), slope), mu, self.last))
        note("The last multiplier makes the first-order equation exact")
        yield self._levels(integrals)

    def _levels(self, integrals: list[Expr]) -> list[Relation]:
        lowered = Equation(self.equation.x, self.equation.jet[:1], self.equation.phi)
        return [r for g in integrals for r in self.goal.levels(g, lowered, *self.level)]

    def _by_slopes(
        self, level: Relation, variables: Sequence[Symbol], up: Callable[[Expr], Expr]
    ) -> Iterator[list[Relation]]:
        x, y, p = variables
        found = slopes(level, p)
        opposite = len(found) == 2 and is_zero(found[0] + found[1])
        if opposite and (parts := separated(found[0] ** 2, Equation(x, (y,), found[0]))):
            note("The first-order equation is separable")
            f, g = parts
            unit = (
                1 / g if not has(g, y) else f if not has(f, x) else -1 if looks_negative(f) else 1
            )
            of_x, of_y = up(self._root(f / unit, x)), up(self._root(1 / (g * unit), y))
            scale = split(of_y, self.goal.x, self.goal.y)[0]
            # Either sign will do, so 1/sqrt(l/g) may become sqrt(g/l).
            inverse = square_root(scale**-2) * (-1 if scale.could_extract_minus_sign() else 1)
            of_x, of_y = regroup(of_x * inverse), of_y / scale
            yield self._levels([of_y - sign * of_x for sign in self.goal.signs(of_y, of_x)])
        integrals = []
        for slope in found:
            lowered = Equation(x, (y,), slope)
            if is_unwieldy(slope):
                solved = elementary_integral(lowered, ELEMENTARY[:1], hold)
            else:
                solved = first_order_integral(lowered, self.last)
            if solved is None:
                return
            note(f"The first-order equation is {solved[0]}")
            integrals.append(up(solved[1]))
        yield self._levels([self._readable(g) for g in integrals])

    def _readable(self, integral: Expr) -> Expr:
        x, y = self.goal.x, self.goal.y
        return simplest_level(integral, y, x) if has(integral, y) else integral

    def _root(self, square: Expr, v: Symbol) -> Expr:
        return (
            integrate_root(square, v)
            if self.last is integrate
            else self.last(square_root(square), v)
        )

    def _by_parameter(
        self, level: Relation, variables: Sequence[Symbol], up: Callable[[Expr], Expr]
    ) -> Iterator[list[Relation]]:
        group = []
        for *_, integral in along_slope(level, *variables):
            original = self.equation.jet[1]
            for second in self.goal.levels(up(integral), self.equation, *self.level):
                group += eliminate(self.level, second, original, self.equation.y)
        if group:
            note("The slope serves as a parameter, and is then eliminated")
            yield group
