"""Tell which relations are the solution next to a starting point."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import factorial

from sympy.core import Add, Expr, Symbol, Tuple

from ..algebra.calculus import diff, symbols_of
from ..algebra.evaluation import NoValue, Point, Probe
from ..algebra.field import normal
from ..answers.forms import cost
from ..answers.verify import Curve
from ..ode.equation import Equation
from ..ode.relation import Relation
from .anchoring import value_at

BITS = 800
STEP = 2.0**-30
# On how many sides of the start each relation is the solution.
Sides = dict[Relation, int]


class Germ:
    """The first terms of the Taylor series of the solution of ``ode = 0`` from ``start``."""

    def __init__(
        self, ode: Expr, equation: Equation, top: Symbol, start: Mapping[Symbol, Expr]
    ) -> None:
        self.ode, self.start = ode, start
        self.x, self.y, self.jet = equation.x, equation.y, (*equation.jet, top)
        self.taylor = [start[v] for v in equation.jet]
        rate = equation.phi
        for _ in range(2):
            if (value := value_at(rate, start)) is None:
                break
            self.taylor.append(value)
            rate = normal(equation.total(rate))

    def polynomial(self, terms: int | None = None) -> Expr:
        step = self.x - self.start[self.x]
        return Add(*(c * step**k / factorial(k) for k, c in enumerate(self.taylor[:terms])))

    def sides(self, relations: Sequence[Relation]) -> Sides:
        """Count the sides of the start on which each relation holds, for positive symbols."""
        counts = {r: self._count(r, 2, range(2), signed=False) for r in dict.fromkeys(relations)}
        return {r: n for r, n in counts.items() if n}

    def cover(self, sides: Sides, signed: bool) -> list[Relation]:
        """Choose one relation that holds on both sides of the start, or else one for each.

        With ``signed``, it must hold for negative values of the symbols too.
        """
        indices = range(8) if signed else range(2, 8)
        sides = {
            r: self._count(r, n, indices, signed) if self._has_parameters(r) else n
            for r, n in sides.items()
        }
        whole = [r for r, n in sides.items() if n == 2]
        if whole:
            return [min(whole, key=lambda r: cost(r.difference))]
        halves = sorted((r for r, n in sides.items() if n), key=lambda r: cost(r.difference))
        if not halves:
            return []
        point = self._points(halves[0], range(2), signed=False)[0]
        chosen = [
            next((r for r in halves if self._follows(r, point, h)), None) for h in (STEP, -STEP)
        ]
        return [r for r in chosen if r is not None] if chosen[0] else []

    @property
    def _data(self) -> Tuple:
        return Tuple(*self.start.values(), *self.taylor)

    def _has_parameters(self, relation: Relation) -> bool:
        return bool(symbols_of(Tuple(self._data, *relation)) - {self.x, *self.jet})

    def _points(self, relation: Relation, indices: range, signed: bool) -> list[Point]:
        """Return values of the parameters for which the data are real."""
        if not self._has_parameters(relation):
            return [Probe(0, bits=BITS)]
        points: list[Point] = [Probe(index, signed, bits=BITS) for index in indices]
        return [p for p in points if _is_real(p, self._data)] or points[:1]

    def _count(self, relation: Relation, count: int, indices: range, signed: bool) -> int:
        """Lower a count of sides to what holds at more values of the parameters."""
        for point in self._points(relation, indices, signed):
            count = min(count, sum(self._follows(relation, point, h) for h in (STEP, -STEP)))
            if not count:
                break
        return count

    def _follows(self, relation: Relation, point: Point, step: float) -> bool:
        """Tell whether ``relation`` meets the data and the ODE, a tiny step from the start."""
        curve, polynomial = Curve(relation, self.x, self.jet), self.polynomial()
        try:
            near = point.moved({self.x: point(self.start[self.x]) + step})
            expected = [near(diff(polynomial, *[self.x] * k)) for k in range(len(self.jet) - 1)]
            here = near.moved({self.y: expected[0]})
            level_form = not relation.is_explicit(self.y) and curve.prolong(here).annuls(self.ode)
            if not level_form:
                here = curve.project(here, [self.y])
            here = curve.prolong(here)
            scale = abs(here(diff(curve.chain[0], self.x))) + abs(here(relation.lhs)) + 1
            if not here.annuls(self.ode) or abs(here(curve.chain[0])) > 1e-3 * scale:
                return False
            # Where the ODE is singular, the polynomial lacks the terms that would show more.
            floor = 1e-4 if len(self.taylor) < len(self.jet) else STEP**2
            return all(
                abs(here(v) - e) <= 1e-4 * abs(e) + floor for v, e in zip(self.jet, expected)
            )
        except NoValue:
            return False


def _is_real(point: Point, data: Tuple) -> bool:
    try:
        return not any(point(e).imag for e in data)
    except NoValue:
        return False
