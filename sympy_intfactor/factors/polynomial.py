"""Factors that are polynomials times a few functions taken from the equation.

The conditions on a factor are linear, so this is one null space for each function.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sympy.core import Expr, Mul, S

from ..algebra.calculus import has, plus, size, times
from ..algebra.effort import TooHard
from ..algebra.field import normal
from ..algebra.forms import coefficients, factors, part_with
from ..algebra.integration import exp_integral
from ..algebra.operators import Block, Linear, monomials, solutions
from ..algebra.probes import depends_on
from ..equation import Equation
from .factor import Factor, NoFactor, conditions, is_factor

MOST_NODES = 150


def factors_polynomial(equation: Equation) -> Iterator[Factor]:
    if is_factor(equation, equation.leading):
        yield Factor(equation.leading, "the equation is exact")
    if size(equation.phi) > MOST_NODES:
        raise NoFactor("the equation is too large for an ansatz")
    variables, n = equation.variables, equation.order
    if n == 2:
        powers = [m for m in monomials(range(5), range(5), range(4), degree=6) if sum(m[:2]) <= 4]
    else:
        powers = monomials(*[range(4)] * (n + 1), degree=3 if n == 3 else 2)
    for gauge in gauges(equation):
        block = Block(conditions(equation, Linear.unknown(variables, gauge)), powers)
        try:
            for (u,) in solutions([block], variables):
                yield Factor(normal(gauge * u), "a polynomial ansatz")
        except TooHard:
            continue
    raise NoFactor("no polynomial of the ansatz satisfies the conditions on a factor")


def gauges(equation: Equation) -> Iterator[Expr]:
    """Yield the functions to multiply polynomials by."""
    x, y, *_, top = equation.variables
    poles = [(f, -k) for f, k in factors(equation.phi) if k < 0 and has(f, *equation.variables)]
    base = Mul(*(f**k for f, k in poles if has(f, top)))
    others = Mul(*(f for f, _ in poles if not has(f, top)))
    found = [base, base / others]
    # The terms in y'**2 and y' call for these weights in an integral quadratic in y'.
    if equation.order == 2 and (parts := coefficients(equation.phi, top, 2)):
        _, b, a = parts
        weight = exp_integral(-2 * a, y) if not depends_on(a, x) else S.One
        found.append(weight)
        if not depends_on(b, y):
            found.append(weight * exp_integral(-2 * b, x))
    if equation.order > 2:
        found.append(part_with(equation.leading, *equation.variables))
    yield from dict.fromkeys(g for g in found if g == base or not _is_small_monomial(g / base, equation))


def _is_small_monomial(e: Expr, equation: Equation) -> bool:
    return e == 1 or e in equation.variables


def factors_from(equation: Equation, ansatz: Sequence[Expr]) -> Iterator[Factor]:
    """Yield the constant combinations of ``ansatz`` that are factors."""
    blocks = [Block(conditions(equation, Linear.unknown((), g)), [()]) for g in ansatz]
    for weights in solutions(blocks, equation.variables) if blocks else ():
        yield Factor(normal(plus(*map(times, weights, ansatz))), "the given ansatz")
