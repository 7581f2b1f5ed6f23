"""Go through the factors of one equation until one leads to an answer."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from sympy.core import Add, Expr

from .algebra.field import normal
from .algebra.forms import without
from .algebra.probes import is_zero
from .answers.constants import distinct
from .answers.general import General
from .factors.analysis import Analysis
from .factors.factor import Factor, independent
from .factors.symmetry import symmetries
from .finishing.elimination import eliminate
from .finishing.quadrature import Quadrature, slopes
from .first_order.classes import first_order_integral
from .integration import Integrator, integrate
from .lie.symmetries import Symmetry
from .limits import TooHard
from .ode.equation import Equation
from .ode.relation import Goal, Relation, rank
from .steps import note

PAPER_METHODS = ("x_y", "x_yp", "y_yp")
Groups = Iterator[list[Relation]]


class Search:
    """``reductions`` collects the level sets that could not be finished, lowest order first."""

    def __init__(self, analysis: Analysis, goal: Goal, last: Integrator) -> None:
        self.analysis, self.equation = analysis, analysis.equation
        self.goal, self.last = goal, last
        self.reductions: list[Relation] = []

    def run(self, own: Sequence[str] | None = None) -> list[Relation]:
        """Solve with a factor of the methods ``own``. The others may add a second integral."""
        if self.equation.order == 1:
            return self._accept(self._first_order)
        if self.equation.order > 2 and (found := self._accept(self._through_derivative)):
            return found
        own = own or self.analysis.methods
        known: list[tuple[Factor, bool]] = []
        best: list[Relation] = []
        for method in dict.fromkeys([*own, *self.analysis.methods]):
            # An ansatz is too dear a way to look for a mere improvement.
            if (best and method not in PAPER_METHODS) or not (method in own or known):
                break
            for factor in self.analysis.factors(method):
                found = self._use(factor, method in own, known)
                if found and (not best or rank(found, self.goal.y) < rank(best, self.goal.y)):
                    best = found
                if best and (rank(best, self.goal.y) < 2 or not self._may_improve(factor)):
                    return best
        return best

    def _may_improve(self, factor: Factor) -> bool:
        return self.last is integrate and self.equation.order == 2 and not factor.superposition

    def _use(
        self, factor: Factor, is_own: bool, known: list[tuple[Factor, bool]]
    ) -> list[Relation]:
        if found := self._accept(partial(self._superposed, factor)):
            return found
        is_new = all(independent(self.equation, [old, factor]) for old, _ in known)
        integral = self.analysis.integral(factor) if is_new else None
        if integral is None:
            return []
        others = [(self.analysis.integral(old), own) for old, own in known]
        known.append((factor, is_own))
        if self.equation.order > 2:
            return self._lower(integral)
        for old, own in others:
            if (own or is_own) and (found := self._accept(partial(self._pair, old, integral))):
                return found
        return self._finish(integral, factor.symmetry) if is_own else []

    def _accept(self, way: Callable[[], Groups]) -> list[Relation]:
        try:
            return next(filter(None, map(self.goal.answers, filter(None, way()))), [])
        except TooHard as error:
            note(f"That way ends: {error}")
            return []

    def _levels(self, integral: Expr, *taken: Expr) -> list[Relation]:
        try:
            return self.goal.levels(integral, self.equation, *taken)
        except TooHard:
            return []

    def _first_order(self) -> Groups:
        if found := first_order_integral(self.equation, self.last):
            yield self._levels(found[1])

    def _through_derivative(self) -> Groups:
        """Where y is missing, solve for y' in closed form and integrate that."""
        equation = self.equation
        x, jet = equation.x, equation.jet
        if isinstance(self.goal, General) and jet == self.goal.jet[:-1] and equation.lacks(jet[0]):
            lowered = Equation(x, jet[1:], without(equation.phi, jet[0]))
            goal = General(self.goal.jet[-1] - lowered.phi, x, self.goal.jet[1:], explicit=True)
            found = Search(Analysis(lowered), goal, integrate).run()
            if all(r.is_explicit(jet[1]) for r in found):
                yield [level for r in found for level in self._levels(jet[0] - self.last(r.rhs, x))]

    def _superposed(self, factor: Factor) -> Groups:
        if factor.superposition is None or self.last is not integrate:
            return
        linear = factor.superposition()
        values: list[Expr] = []
        for integral in linear.integrals:
            levels = self._levels(integral, *values)
            if not levels or not is_zero(levels[0].lhs - self.goal.anchored(integral)):
                return
            values.append(levels[0].rhs)
        note("The two first integrals give the solution by elimination")
        rhs = linear.rhs + Add(*(c * w for c, w in zip(values, linear.weights)))
        yield [Relation(self.goal.anchored(linear.lhs), self.goal.anchored(rhs))]

    def _pair(self, one: Expr, other: Expr) -> Groups:
        _, y, p = self.equation.variables
        for first in self._levels(one):
            for second in self._levels(other, *first):
                if group := eliminate(first, second, p, y):
                    note("Two first integrals: the first derivative is eliminated")
                    yield group

    def _finish(self, integral: Expr, symmetry: Symmetry | None) -> list[Relation]:
        for level in self._levels(integral):
            for way in self._ways(level, symmetry):
                if found := self._accept(way):
                    return found
            note("The first-order equation is of no known class")
            self.reductions.append(level)
        return []

    def _ways(self, level: Relation, symmetry: Symmetry | None) -> Iterator[Callable[[], Groups]]:
        ways = Quadrature(level, self.equation, self.goal, self.last)
        if symmetry and not symmetry.is_shift():
            yield partial(ways.by_symmetry, symmetry)
        yield ways.directly
        for other in symmetries(self.equation) if symmetry is None else ():
            if not other.is_shift() and is_zero(other.applied(self.equation, level.lhs)):
                yield partial(ways.by_symmetry, other)
                break
        yield ways.parametrically

    def _lower(self, integral: Expr) -> list[Relation]:
        """Solve a level set as an equation of one order less."""
        x, jet = self.equation.x, self.equation.jet
        for level in self._levels(integral):
            found, deeper = [], []
            for phi in slopes(level, jet[-1]):
                try:
                    lowered = Equation(x, jet[:-1], normal(phi))
                except TooHard:
                    continue
                note(f"The equation of order {lowered.order} has the right side", lowered.phi)
                search = Search(Analysis(lowered), self.goal, self.last)
                found += search.run()
                deeper += search.reductions
            if found:
                return distinct(found)
            self.reductions[:0] = deeper
            self.reductions.append(level)
        return []
