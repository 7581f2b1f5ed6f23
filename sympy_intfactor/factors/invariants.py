"""Factors from one symmetry: solve the equation of its invariants, of one order less.

A missing x or y is the symmetry of a shift.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from sympy.core import Expr, S, Symbol, Tuple
from sympy.core.relational import Equality

from ..algebra.calculus import diff
from ..algebra.field import normal
from ..algebra.levels import simplest_level
from ..first_order.classes import first_order_integral
from ..lie.coordinates import canonical_coordinates
from ..lie.symmetries import Symmetry
from ..ode.equation import Equation
from ..steps import note
from .factor import Factor

Integrals = Callable[[Equation], Iterable[Expr]]


def first_order_integrals(equation: Equation) -> Iterator[Expr]:
    if found := first_order_integral(equation):
        yield simplest_level(found[1], equation.y, equation.x)


def by_invariants(
    equation: Equation, symmetry: Symmetry, case: str, integrals: Integrals = first_order_integrals
) -> Iterator[Factor]:
    coordinates = canonical_coordinates(equation, symmetry)
    reduced = coordinates.reduced()
    if reduced.order > 1:
        names = Tuple(reduced.x, reduced.y)
        note(
            "The order drops in the invariants",
            Equality(names, coordinates.up(names), evaluate=False),
        )
    top = coordinates.jet[-1]
    inner_slope = normal(diff(coordinates.up(top), equation.jet[-1]))
    for lowered in integrals(reduced):
        mu = coordinates.up(normal(diff(lowered, top))) * inner_slope
        yield Factor.of(coordinates.up(lowered), mu, case, symmetry)


def missing_variable(
    equation: Equation, v: Symbol, integrals: Integrals = first_order_integrals
) -> Iterator[Factor]:
    if v == equation.x:
        shift, case = Symmetry(S.One, S.Zero), "the independent variable is missing"
    else:
        shift, case = Symmetry(S.Zero, S.One), "the unknown itself is missing"
    return by_invariants(equation, shift, case, integrals)
