"""The solution through one point: each integration fixes its constant at once."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from math import factorial

from sympy.core import Add, Expr, S, Symbol, Tuple
from sympy.core.function import expand_trig
from sympy.functions import acos, acosh, asin, asinh, atan, atanh, log
from sympy.integrals.integrals import Integral
from sympy.simplify.radsimp import fraction

from ..algebra.calculus import diff, fresh, has, is_finite, nodes, outer_integral, size, symbols_of
from ..algebra.effort import TooHard
from ..algebra.evaluation import NoValue, Point
from ..algebra.field import normal
from ..algebra.forms import at, collected, factors
from ..algebra.isolation import linear_terms
from ..algebra.probes import is_zero, looks_negative, vanishes
from ..equation import Equation
from .check import Curve
from .relation import Goal, Relation
from .shortening import cost, denested, polish, regroup

BITS = 800
STEP = 2.0**-30
SHORT = 25
# On how many sides of the start each relation is the solution.
Sides = dict[Relation, int]


def anchor(e: Expr, start: Mapping[Symbol, Expr]) -> Expr:
    """Make each indefinite integral in ``e`` start from ``start``."""
    if not e.has(Integral):
        return e
    if not isinstance(e, Integral):
        return e.func(*(anchor(a, start) for a in e.args))
    f, u, ends = outer_integral(e)
    if len(ends) == 1:
        high = anchor(ends[0], start)
        low = value_at(high, start)
        if low is None:
            raise TooHard("an integral has no value at the start")
        ends = [low, high]
    return Integral(anchor(f, {**start, u: ends[0]}), (u, *ends))


def value_at(e: Expr, start: Mapping[Symbol, Expr]) -> Expr | None:
    # A bound variable may have the name of a free one in another integral.
    start = {v: value for v, value in start.items() if has(e, v)}
    value = at(e, start)
    if value is None:
        return at(normal(e), start)
    given = e.xreplace(start)
    return given if 2 * size(given) < size(value) else value


class Start(Goal):
    """``start`` gives x, y and every derivative below the highest."""

    def __init__(
        self, ode: Expr, equation: Equation, top: Symbol, start: dict[Symbol, Expr], explicit: bool
    ) -> None:
        super().__init__(ode, equation.x, (*equation.jet, top), explicit)
        self.start = start
        self.taylor = [start[v] for v in equation.jet]
        rate = equation.phi
        for _ in range(2):
            if (value := value_at(rate, start)) is None:
                break
            self.taylor.append(value)
            rate = normal(equation.total(rate))
        # Answers that need the symbols in the data to be positive, for want of better ones.
        self.for_positive_data: list[Relation] = []

    def polynomial(self, terms: int | None = None) -> Expr:
        step = self.x - self.start[self.x]
        return Add(*(c * step**k / factorial(k) for k, c in enumerate(self.taylor[:terms])))

    def anchored(self, e: Expr) -> Expr:
        return anchor(e, self.start)

    def levels(self, integral: Expr, equation: Equation, *taken: Expr) -> list[Relation]:
        integral = self._real(self.anchored(self._real_roots(integral, equation)))
        value = value_at(integral, self.start)
        if value is not None:
            return [Relation(integral, value)]
        # The solution lies where the integral is infinite.
        inner = [n.args[0] for n in nodes(integral) if n.is_Pow or isinstance(n, log)]
        inner += [n.args[0] ** 2 - 1 for n in nodes(integral) if isinstance(n, atanh)]
        parts = dict.fromkeys(f for e in inner if has(e, equation.jet[-1]) for f, _ in factors(e))
        return [
            Relation(f, S.Zero)
            for f in parts
            if has(f, equation.jet[-1]) and at(f, self.start) == 0
        ]

    def _real_roots(self, integral: Expr, equation: Equation) -> Expr:
        """Turn the higher roots of what is negative at the start, if it stays a first integral."""
        turned = {}
        for n in _radicals(integral, *self.start) if equation.order > 1 else ():
            first = None if (2 * n.exp).is_Integer else value_at(n.base, self.start)
            if first and looks_negative(first):
                odd = n.exp.as_coeff_Add()[0].p % 2
                turned[n] = (-1) ** odd * (-n.base) ** n.exp
        real = integral.xreplace(turned)
        return real if turned and equation.conserves(real) else integral

    def _real(self, integral: Expr) -> Expr:
        """Change terms by constants, so that they are real and finite at the start."""
        terms = []
        for c, term in linear_terms(integral, self.x, *self.jet):
            if term.func in (log, atan, atanh):
                inner = value_at(term.args[0], self.start)
                if term.func == log and inner is not None and looks_negative(inner):
                    term = log(-term.args[0])
                elif term.func == atan and inner is None:
                    top, bottom = fraction(normal(term.args[0]))
                    term = asin(top / normal(top**2 + bottom**2) ** S.Half)
                elif term.func == atanh and (inner is None or looks_negative(1 - inner**2)):
                    term = atanh(1 / term.args[0])
            terms.append(c * term)
        return Add(*terms)

    def signs(self, of_y: Expr, of_x: Expr) -> list[Expr]:
        rates = [
            normal(diff(e, self.x) + self.jet[1] * diff(e, self.y))
            for e in map(self.anchored, (of_y, of_x))
        ]
        sign = value_at(rates[0] / rates[1], self.start)
        if sign is None or not is_zero(sign**2 - 1):  # a turning point
            return [1, -1]
        return [next((s for s in (1, -1) if vanishes(sign - s)), sign)]

    def answers(self, relations: Sequence[Relation]) -> list[Relation]:
        implicit = [r.sorted(self.y) for r in relations if is_finite(Tuple(*r))]
        explicit = [Relation(self.y, root) for r in implicit for root in self._roots(r)]
        for group in (explicit, [Relation(*map(regroup, r)) for r in implicit]):
            group += [form for r in group for form in self._respelt(r)]
            sides = self._narrowed(dict.fromkeys(group, 2), range(2), signed=False)
            if found := self._covering(self._narrowed(sides, range(8), signed=True)):
                return found
            if not self.for_positive_data:
                sides = self._narrowed(sides, range(2, 8), signed=False)
                self.for_positive_data = self._covering(sides)
        return []

    def _respelt(self, relation: Relation) -> Iterator[Relation]:
        """Yield forms that equal ``relation`` for some signs, and may be right for more."""
        with suppress(TooHard):
            scaled = self._unit_roots(relation.rhs) if relation.lhs == self.y else relation.rhs
            for rhs in dict.fromkeys([relation.rhs, scaled]):
                if (form := Relation(denested(relation.lhs), denested(rhs))) != relation:
                    yield Relation(regroup(form.lhs), polish(regroup(form.rhs)))

    def _unit_roots(self, e: Expr) -> Expr:
        """Make each root start from 1, so that a*sqrt(1 + x**2/a**2) carries the sign of a."""
        roots = {}
        for n in _radicals(e, self.x):
            if n.exp.is_Rational and (first := value_at(n.base, self.start)):
                roots[n] = first**n.exp * collected(n.base / first, self.x) ** n.exp
        return e.xreplace(roots)

    def _covering(self, sides: Sides) -> list[Relation]:
        """Choose one relation that holds on both sides of the start, or else one for each."""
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

    def _isolated(self, relation: Relation) -> list[Expr]:
        """Solve for y. If surds hide the structure, solve with a symbol for the right side too."""
        found = []
        with suppress(TooHard):
            found += [_shortest(r, self.x) for r in relation.roots(self.y, negative_roots=True)]
            if found and min(map(size, found)) > SHORT and not has(relation.lhs, self.x):
                z = fresh("z", *relation)
                for root in Relation(relation.lhs, z).roots(self.y, negative_roots=True):
                    found.append(regroup(_shortest(root, z).xreplace({z: relation.rhs})))
        return found

    def _roots(self, relation: Relation) -> Iterator[Expr]:
        wanted = self.start[self.y]
        for root in self._isolated(relation) if self.explicit else ():
            try:
                value = value_at(root, self.start)
            except TooHard:
                continue
            yield root
            # The principal value of a root or an arc may be off by a sign or a period.
            if value is not None and not vanishes(value - wanted):
                yield root + _half_turns(wanted - value)
                if value != 0:
                    yield root * wanted / value

    def _points(self, relation: Relation, indices: range, signed: bool) -> list[Point]:
        """Return values of the parameters for which the data are real."""
        data = Tuple(*self.start.values(), *self.taylor)
        if not symbols_of(Tuple(data, *relation)) - {self.x, *self.jet}:
            return [Point(0, bits=BITS)]
        points = [Point(index, signed, bits=BITS) for index in indices]
        return [p for p in points if _is_real(p, data)] or points[:1]

    def _narrowed(self, sides: Sides, indices: range, signed: bool) -> Sides:
        """Lower the counts to what holds at more values of the parameters."""
        kept = {}
        for relation, count in sides.items():
            for point in self._points(relation, indices, signed):
                if count:
                    count = min(
                        count, sum(self._follows(relation, point, h) for h in (STEP, -STEP))
                    )
            if count:
                kept[relation] = count
        return kept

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


def _radicals(e: Expr, *variables: Symbol) -> list[Expr]:
    return [n for n in nodes(e) if n.is_Pow and not n.exp.is_Integer and has(n.base, *variables)]


def _is_real(point: Point, data: Tuple) -> bool:
    try:
        return not any(point(e).imag for e in data)
    except NoValue:
        return False


def _shortest(e: Expr, x: Symbol) -> Expr:
    """Choose among equal forms of an explicit solution."""
    inverses = asin, acos, atan, asinh, acosh, atanh, log
    calls = [n for n in nodes(e) if n.is_Function and n.args[0].is_Add and n.args[0].has(*inverses)]
    expanded = e.xreplace({n: expand_trig(n, deep=False) for n in calls})
    return min((polish(regroup(form)) for form in (e, collected(e, x), expanded)), key=cost)


def _half_turns(angle: Expr) -> Expr:
    """Write a number that is a multiple of pi/2 as that multiple."""
    if not angle.is_number:
        return angle
    multiple = S.Pi / 2 * round(float(Point(0)(2 * angle / S.Pi).real))
    return multiple if is_zero(angle - multiple) else angle
