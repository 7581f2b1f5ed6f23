"""Equations of higher degree that factor once they are differentiated, as Clairaut's does."""

from __future__ import annotations

from collections.abc import Sequence

from sympy.core import Expr, S, Symbol, Tuple

from ..algebra.calculus import diff, has, size
from ..algebra.field import normal
from ..algebra.forms import coefficients, factors, numerator_denominator
from ..algebra.isolation import isolate
from ..equation import Equation, total_derivative
from ..translation import constants_in
from .relation import Relation

MOST_NODES = 200


def differentiated(ode: Expr, x: Symbol, jet: Sequence[Symbol]) -> Equation | None:
    """Return the equation of one order more, if that loses the degree in ``jet[-2]``."""
    high, higher = jet[-2:]
    parts = size(ode) <= MOST_NODES and coefficients(ode, high, 3)
    if not parts or parts[2:] == [0, 0]:
        return None
    # On the solutions, a multiple of the equation may be added to its derivative.
    for scale in dict.fromkeys([S.One, *(c for c in parts if c != 0)]):
        found = factors(total_derivative(ode / scale, x, jet))
        tops = [f for f, k in found if k > 0 and has(f, higher)]
        if len(tops) == 1 and any(k > 0 and f not in tops and has(f, high) for f, k in found):
            rest, leading = coefficients(tops[0], higher, 1) or ()
            return Equation(x, tuple(jet[:-1]), normal(-rest / leading))
    return None


def constrained(relation: Relation, ode: Expr, x: Symbol, jet: Sequence[Symbol]) -> list[Relation]:
    """Remove the constant that differentiation added, by putting the solution into ``ode``."""
    if not relation.is_explicit(jet[0]):
        return []
    values = {v: normal(diff(relation.rhs, *[x] * k)) for k, v in enumerate(jet)}
    residual = numerator_denominator(ode.xreplace(values))[0]
    options = [
        [Relation(*Tuple(*relation).xreplace({c: root})) for root in isolate(f, S.Zero, c)]
        for f, _ in factors(residual)
        if not has(f, x)
        for c in constants_in(f)
    ]
    return min(filter(None, options), key=lambda rs: sum(size(r.rhs) for r in rs) + 99 * (not all(len(constants_in(r.rhs)) == len(jet) - 1 for r in rs)), default=[])
