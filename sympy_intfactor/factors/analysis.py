"""Run the methods on one equation, each at most once and no further than needed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from sympy.core import Expr

from ..algebra.calculus import over
from ..algebra.levels import simplest_level
from ..algebra.probes import depends_on
from ..limits import TooHard
from ..ode.equation import Equation
from ..steps import note
from .factor import Factor, NoFactor, first_integral, independent, is_factor
from .higher_order import factors_higher_order
from .paper.x_y import factors_x_y
from .paper.x_yp import factors_x_yp
from .paper.y_yp import factors_y_yp
from .polynomial import factors_polynomial
from .symmetry import factors_symmetry

MOST_FACTORS = 4


def _lower_integrals(equation: Equation) -> Iterator[Expr]:
    return Analysis(equation).independent_integrals()


METHODS: dict[str, Callable[[Equation], Iterator[Factor]]] = {
    "x_y": factors_x_y,
    "x_yp": factors_x_yp,
    "y_yp": factors_y_yp,
    "symmetry": factors_symmetry,
    "polynomial": factors_polynomial,
    "nth": lambda equation: factors_higher_order(equation, _lower_integrals),
}


def methods_for(order: int) -> list[str]:
    return [name for name in METHODS if (name == "nth") == (order != 2)]


class Analysis:
    """The factors and first integrals of one equation, found on demand and kept."""

    def __init__(self, equation: Equation) -> None:
        self.equation = equation
        self.methods = methods_for(equation.order)
        self._searches = {name: self._search(name) for name in self.methods}
        self._found: dict[str, list[Factor]] = {name: [] for name in self.methods}
        self._integrals: dict[Expr, Expr | None] = {}

    def _search(self, method: str) -> Iterator[Factor]:
        """Yield the method's factors that pass the exactness test, without multiples."""
        found, variables = self._found[method], self.equation.variables
        reason = "its candidates fail the exactness test"
        try:
            for factor in islice(METHODS[method](self.equation), 3 * MOST_FACTORS):
                new = all(depends_on(over(factor.mu, old.mu), *variables) for old in found)
                if new and is_factor(self.equation, factor.mu):
                    note(f"Method {method}, {factor.case}: integrating factor", factor.mu)
                    yield factor
        except (NoFactor, TooHard) as error:
            reason = str(error)
        if not found:
            note(f"Method {method} finds no factor: {reason}")

    def factors(self, method: str) -> Iterator[Factor]:
        found = self._found.get(method, [])
        for k in range(MOST_FACTORS if method in self.methods else 0):
            if k == len(found):
                found += islice(self._searches[method], 1)
            if k == len(found):
                return
            yield found[k]

    def integral(self, factor: Factor) -> Expr | None:
        """Return the simplest function of the factor's first integral, once it is checked."""
        if factor.mu not in self._integrals:
            equation, integral = self.equation, None
            try:
                if factor.integral:
                    integral = factor.integral()
                else:
                    raw = first_integral(equation, factor.mu)
                    integral = simplest_level(raw, *reversed(equation.variables))
                integral = integral if equation.conserves(integral) else None
            except TooHard as error:
                note(f"Its first integral is out of reach: {error}")
            if integral is not None:
                note("First integral", integral)
            self._integrals[factor.mu] = integral
        return self._integrals[factor.mu]

    def independent_integrals(self, methods: Iterable[str] | None = None) -> Iterator[Expr]:
        found: list[Factor] = []
        for factor in (f for method in methods or self.methods for f in self.factors(method)):
            if independent(self.equation, [*found, factor]) and (integral := self.integral(factor)):
                found.append(factor)
                yield integral
                if len(found) == self.equation.order:
                    return
