"""Factors mu(x, y), of y'' = a p**2 + b p + c. See section 2.1 of the paper."""

from __future__ import annotations

from collections.abc import Iterator

from sympy.core import Expr

from ...ode.equation import Equation
from .exactness import Candidate, NoFactor
from .primitives import (
    coefficients,
    diff,
    exp_integral,
    is_zero,
    linear_solutions,
    normal,
    without,
)


def mu_x_y(equation: Equation) -> Iterator[Candidate | NoFactor]:
    """Yield the factors mu(x, y), or the condition that fails."""
    (x, y, p), Phi = equation.variables, equation.phi
    quadratic = is_zero(diff(Phi, p, p, p)) and _quadratic(equation)
    if not quadratic:
        yield NoFactor("the equation is not quadratic in the first derivative")
        return
    _, b, a = quadratic
    if is_zero(2 * diff(a, x) - diff(b, y)):
        yield from two_factors(equation)
    else:
        yield one_factor(equation)


def one_factor(equation: Equation) -> Candidate | NoFactor:
    """Case A of section 2.1: 2 a_x - b_y is not zero, and Upsilon is -mu_x/mu.

    The paper prints Upsilon without its denominator.

    >>> from sympy import symbols
    >>> x, y, p = symbols("x y p")
    >>> equation = Equation(x, (y, p), -p**2/y - p/x - 3*y*p/x)
    >>> one_factor(equation).mu
    x*y
    """
    (x, y, _), Phi = equation.variables, equation.phi
    c, b, a = _quadratic(equation)
    varphi = diff(c, y) - a * c - diff(b, x)
    Upsilon = (diff(a, x, x) + diff(a, x) * b + diff(varphi, y)) / (2 * diff(a, x) - diff(b, y))
    if not is_zero(diff(Upsilon, y) - diff(a, x)):
        return NoFactor("in Case A, Upsilon_y differs from a_x")
    if not is_zero(diff(Upsilon, x) + varphi + b * Upsilon - Upsilon**2):
        return NoFactor("in Case A, Upsilon does not solve its Riccati equation")
    in_y = exp_integral(-a, y, like=Phi)
    rate = without(-Upsilon - diff(in_y, x) / in_y, y)
    return Candidate("Case A", in_y * exp_integral(rate, x, like=Phi))


def two_factors(equation: Equation) -> Iterator[Candidate | NoFactor]:
    """Case B of section 2.1: 2 a_x = b_y, and each solution nu(x) gives a factor.

    >>> from sympy import symbols
    >>> x, y, p = symbols("x y p")
    >>> equation = Equation(x, (y, p), p**2/y)
    >>> [found.mu for found in two_factors(equation) if isinstance(found, Candidate)]
    [1/y, x/y]
    """
    x, y, _ = equation.variables
    c, b, a = _quadratic(equation)
    varphi = diff(c, y) - a * c
    if not is_zero(diff(a, x, x) - diff(a, x) * b - diff(varphi, y)):
        yield NoFactor("in Case B, a_xx - a_x b - varphi_y is not zero")
        return
    in_y, A, B = equation_for_nu(equation)
    for k, nu in enumerate(linear_solutions(A, B, x)):
        yield Candidate("Case B", nu * in_y, k)
    yield NoFactor("in Case B, the linear equation for nu(x) has no known solution")


def equation_for_nu(equation: Equation) -> tuple[Expr, Expr, Expr]:
    """Return mu/nu in Case B, and the coefficients of nu'' = A nu' + B nu."""
    x, y, _ = equation.variables
    c, b, a = _quadratic(equation)
    in_y = exp_integral(-a, y, like=equation.phi)
    i = normal(-diff(in_y, x) / in_y)  # the integral of a_x by y
    B = diff(c, y) - a * c + i * (b - i) - diff(b - i, x)
    return in_y, without(2 * i - b, y), without(B, y)


def _quadratic(equation: Equation) -> list[Expr]:
    """Return c, b and a; nothing if Phi is not a p**2 + b p + c."""
    return coefficients(equation.phi, equation.jet[1], 2) or []
