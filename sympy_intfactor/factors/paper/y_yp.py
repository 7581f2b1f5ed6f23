"""Factors mu(y, p), as factors mu(x, p) of the equation for the inverse function."""

from __future__ import annotations

from collections.abc import Iterator

from ...algebra.field import normal
from ...ode.equation import Equation
from ..factor import Factor, Superposition
from ..invariants import missing_variable
from .x_yp import factors_with_y, factors_without_y


def factors_y_yp(equation: Equation) -> Iterator[Factor]:
    if equation.lacks(equation.x):
        yield from missing_variable(equation, equation.x)
    search = factors_without_y if equation.lacks(equation.x) else factors_with_y
    for factor in search(equation.exchanged()):
        yield _exchanged(equation, factor)


def _exchanged(equation: Equation, factor: Factor) -> Factor:
    """R(x, y, p) becomes R(y, x, 1/p), so that mu becomes -mu(y, 1/p)/p**2."""
    swap, integral, superposition = equation.exchange, factor.integral, factor.superposition

    def swapped(original: Superposition) -> Superposition:
        integrals, lhs, rhs, weights = original
        return Superposition(
            tuple(map(swap, integrals)), swap(lhs), swap(rhs), tuple(map(swap, weights))
        )

    return Factor(
        normal(-swap(factor.mu) / equation.jet[1] ** 2),
        factor.case,
        integral and (lambda: swap(integral())),
        superposition=superposition and (lambda: swapped(superposition())),
    )
