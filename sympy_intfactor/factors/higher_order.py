"""Factors of equations of any order but 2."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from ..algebra.calculus import diff
from ..algebra.field import normal
from ..limits import TooHard
from ..ode.equation import Equation
from .factor import Factor, NoFactor
from .invariants import Integrals, by_invariants, first_order_integrals, missing_variable
from .polynomial import factors_polynomial
from .symmetry import symmetries


def factors_higher_order(equation: Equation, integrals: Integrals) -> Iterator[Factor]:
    """``integrals`` finds the first integrals of an equation of lower order."""
    if equation.order == 1:
        for integral in first_order_integrals(equation):
            mu = normal(diff(integral, equation.y))
            yield Factor.of(integral, mu, "a first-order class")
        raise NoFactor("the first-order equation is of no known class")
    missing = [v for v in (equation.y, equation.x) if equation.lacks(v)]
    # Each reduction starts a whole search, so at high orders there is only one.
    for v in missing if equation.order == 3 else missing[:1]:
        with suppress(TooHard):
            yield from missing_variable(equation, v, integrals)
    with suppress(NoFactor):
        yield from factors_polynomial(equation)
    for symmetry in symmetries(equation)[len(missing) : 2] if equation.order == 3 else ():
        with suppress(TooHard):
            yield from by_invariants(equation, symmetry, "the invariants of a symmetry", integrals)
    raise NoFactor("neither a missing variable, nor the ansatz, nor a symmetry gives a factor")
