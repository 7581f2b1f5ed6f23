"""Factors mu(x, y), of y'' = a p**2 + b p + c. See section 2.1 of Cheb-Terrab and Roche."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial

from sympy.core import Expr
from sympy.integrals.integrals import Integral

from ...algebra.calculus import diff, has, nodes
from ...algebra.field import normal
from ...algebra.forms import coefficients, without
from ...algebra.levels import simplest_level
from ...algebra.probes import is_zero
from ...integration import exp_integral, integrate, integrate_up_to_sign
from ...limits import TooHard
from ...linear.liouvillian import Basis, basis
from ...ode.equation import Equation
from ..factor import Factor, NoFactor, Superposition


def factors_x_y(equation: Equation) -> Iterator[Factor]:
    x, y, p = equation.variables
    quadratic = is_zero(diff(equation.phi, p, p, p)) and coefficients(equation.phi, p, 2)
    if not quadratic:
        raise NoFactor("the equation is not quadratic in the first derivative")
    c, b, a = quadratic
    if is_zero(2 * diff(a, x) - diff(b, y)):
        yield from case_b(equation, a, b, c)
    else:
        yield case_a(equation, a, b, c)


def case_a(equation: Equation, a: Expr, b: Expr, c: Expr) -> Factor:
    """2 a_x - b_y is not zero: there is at most one factor."""
    x, y, _ = equation.variables
    varphi = diff(c, y) - a * c - diff(b, x)
    upsilon = (diff(a, x, x) + diff(a, x) * b + diff(varphi, y)) / (2 * diff(a, x) - diff(b, y))
    if not is_zero(diff(upsilon, y) - diff(a, x)):
        raise NoFactor("in Case A, Upsilon_y differs from a_x")
    if not is_zero(diff(upsilon, x) + varphi + b * upsilon - upsilon**2):
        raise NoFactor("in Case A, Upsilon does not solve its Riccati equation")
    in_y = exp_integral(-a, y, like=equation.phi)
    rate = without(-upsilon - diff(in_y, x) / in_y, y)
    return Factor(in_y * exp_integral(rate, x, like=equation.phi), "Case A")


def case_b(equation: Equation, a: Expr, b: Expr, c: Expr) -> Iterator[Factor]:
    """2 a_x = b_y: there are two factors, from a linear equation for nu(x)."""
    x, y, _ = equation.variables
    varphi = diff(c, y) - a * c
    if not is_zero(diff(a, x, x) - diff(a, x) * b - diff(varphi, y)):
        raise NoFactor("in Case B, a_xx - a_x b - varphi_y is not zero")
    in_y = exp_integral(-a, y, like=equation.phi)
    i = normal(-diff(in_y, x) / in_y)
    first = without(2 * i - b, y)
    second = without(varphi + i * (b - i) - diff(b - i, x), y)
    # The integral u of in_y by y solves u'' = alpha u' + beta u + gamma, the adjoint of
    # nu'' = first nu' + second nu. So nu is a homogeneous solution over the Wronskian.
    alpha, beta = normal(-first), normal(second - diff(first, x))
    solved = basis(alpha, beta, x)
    if solved is None and (nu := basis(first, second, x)):
        solved = nu.times(1 / nu.wronskian)
    if solved is None:
        raise NoFactor("in Case B, the linear equation for nu(x) has no known solution")
    linearized = cache(partial(_superposition, equation, in_y, alpha, beta, solved))

    def integral(k: int) -> Expr:
        return simplest_level(linearized().integrals[k], *reversed(equation.variables))

    for k in (0, 1):
        mu = normal(solved[k] / solved.wronskian) * in_y
        yield Factor(mu, "Case B", partial(integral, k), superposition=linearized)


def _superposition(
    equation: Equation, in_y: Expr, alpha: Expr, beta: Expr, solved: Basis
) -> Superposition:
    x, y, p = equation.variables
    u = integrate(in_y, y, [x]) if has(in_y, x) else integrate_up_to_sign(in_y, y)
    if any(isinstance(e, Integral) and has(e.function, x) for e in nodes(u)):
        raise TooHard("the integral by y depends on x")
    slope, (one, two, wronskian) = normal(equation.total(u)), solved
    gamma = without(equation.total(slope) - alpha * slope - beta * u, p, y)
    driven = [integrate(h * gamma / wronskian, x) for h in (one, two)]
    integrals = tuple(
        normal(h / wronskian) * slope - normal(diff(h, x) / wronskian) * u - d
        for h, d in zip((one, two), driven)
    )
    return Superposition(integrals, u, two * driven[0] - one * driven[1], (two, -one))
