"""Factors mu(x, p). See section 2.2 of Cheb-Terrab and Roche.

With a first integral F(x, p) + G(x, y), Upsilon = phi_y is -(G_xy + G_yy p)/mu. Each
case of Lemma 3 finds the linear factor G_xy + G_yy p up to a function of x and y,
mostly as p + q(x); the paper writes p'(x) for q. Lemma 2 supplies the rest of mu.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from sympy.core import Expr, S
from sympy.functions import exp

from ...algebra.calculus import diff, has, minus, over, times
from ...algebra.field import normal
from ...algebra.forms import (
    coefficients,
    factors,
    numerator_denominator,
    part_with,
    part_without,
    without,
)
from ...algebra.probes import depends_on, is_zero
from ...integration import exp_integral, integrate
from ...linear.liouvillian import basis
from ...ode.equation import Equation
from ..factor import Factor, NoFactor, is_factor
from ..invariants import missing_variable
from .x_y import factors_x_y


def factors_x_yp(equation: Equation) -> Iterator[Factor]:
    if equation.lacks(equation.y):
        yield from missing_variable(equation, equation.y)
        yield from factors_without_y(equation)
    else:
        yield from factors_with_y(equation)


def factors_without_y(equation: Equation) -> Iterator[Factor]:
    """A first integral F(x, p) + k y leaves no y in the equation, and F_p in its denominator."""
    p = equation.jet[1]
    denominator = part_with(numerator_denominator(equation.phi)[1], p)
    for k in range(4) if denominator != 1 else ():
        mu = lemma_2(equation, denominator / p**k)
        if mu is not None and is_factor(equation, mu):
            yield Factor(mu, "the denominator")
    raise NoFactor("a variable is missing, but the first-order equation is of no known class")


def factors_with_y(equation: Equation) -> Iterator[Factor]:
    """The paper's algorithm, for an equation that holds y."""
    _, y, p = equation.variables
    if equation.is_linear():
        with suppress(NoFactor):  # mu(x) is a case of mu(x, y)
            yield from factors_x_y(equation)
        yield lemma_1(equation)
        return
    upsilon, failed = diff(equation.phi, y), []
    for case, linear_factor in lemma_3(equation, upsilon):
        mu = lemma_2(equation, part_without(over(linear_factor, upsilon), p, y))
        if mu is not None and is_factor(equation, mu):
            yield Factor(mu, f"Case {case}")
        failed.append(case)
    cases = ", ".join(dict.fromkeys(failed))
    raise NoFactor(f"no candidate of Lemma 3 (Case {cases}) passes Lemma 2 and the exactness test")


def lemma_1(equation: Equation) -> Factor:
    """y'' = a p + b y + c has the factor (p - z')/b if b' = 2 a b, for any solution z."""
    x, y, p = equation.variables
    a, b = normal(diff(equation.phi, p)), normal(diff(equation.phi, y))
    if not is_zero(diff(b, x) - 2 * a * b):
        raise NoFactor("the equation is linear, and b' differs from 2 a b in Lemma 1")
    c = without(equation.phi - a * p - b * y, y, p)
    z = S.Zero
    if depends_on(c / b, x) and (solved := basis(a, b, x)):
        z = solved.particular(c, x)
    return Factor((p - normal(diff(z, x))) / b, "Lemma 1")


def lemma_2(equation: Equation, f: Expr) -> Expr | None:
    """Complete f(x, p) by the function of x that a factor would need."""
    x, y, p = equation.variables
    product = times(equation.phi, f)
    phi_2 = diff(product, y, p)
    if not is_zero(phi_2):
        phi_1 = minus(diff(product, y), times(p, phi_2))
        rate = over(minus(diff(phi_1, y), diff(phi_2, x)), phi_2)
    elif depends_on(f, p):
        phi_3, phi_4 = minus(S.Zero, diff(product, p)), diff(f, p)
        rate = over(minus(diff(phi_3, p), diff(phi_4, x)), phi_4)
    else:
        return None
    if depends_on(rate, p, y):
        return None
    return f * exp_integral(without(rate, p, y), x, like=equation.phi)


def lemma_3(equation: Equation, upsilon: Expr) -> Iterator[tuple[str, Expr]]:
    """Yield each case that applies, with its candidate for G_xy + G_yy p."""
    x, y, p = equation.variables
    h = over(diff(upsilon, y), upsilon)
    if depends_on(h, p):
        yield "A", case_a(equation, h)
        return
    yield "B", S.One
    yield "B", p
    if depends_on(h, y):
        case, q = "C", over(diff(h, x), diff(h, y))
    elif is_zero(h):
        case, q = "D", case_d(equation, upsilon)
    elif not depends_on(h, x):
        case, q = cases_e_f(equation, upsilon, without(h, x, y, p))
    else:
        return
    if q is not None and not depends_on(q, y, p) and not is_zero(q):
        # q is long, but p + q is usually a visible factor of Upsilon.
        lines = (coefficients(f, p, 1) for f, k in factors(upsilon) if k > 0 and has(f, p))
        seen = (c[0] / c[1] for c in lines if c and is_zero(minus(q, over(c[0], c[1]))))
        yield case, p + without(next(seen, q), y, p)


def case_a(equation: Equation, h: Expr) -> Expr:
    """h = Upsilon_y/Upsilon is a Moebius function of p, and the linear factor is its pole."""
    p = equation.jet[1]
    slope = diff(h, p)
    if is_zero(diff(slope, p)) or not is_zero(diff(over(slope, diff(slope, p)), p) + S.Half):
        raise NoFactor("in Case A, Upsilon_y/Upsilon is not a quotient of linear functions of y'")
    h = normal(h)
    return over(diff(h, p), diff(h, p, p))


def case_d(equation: Equation, upsilon: Expr) -> Expr | None:
    """Upsilon does not depend on y."""
    y = equation.y
    big_lambda = without(1 / upsilon, y)
    return _shift(equation, big_lambda, without(equation.phi * big_lambda - y, y), S.Zero)[1]


def cases_e_f(equation: Equation, upsilon: Expr, k: Expr) -> tuple[str, Expr | None]:
    """Upsilon is exp(k y) times a function of x and p."""
    y = equation.y
    big_lambda = without(k * exp(k * y) / upsilon, y)
    direct, q = _shift(equation, big_lambda, without(equation.phi * big_lambda - exp(k * y), y), k)
    return "E" if direct else "F", q


def _shift(equation: Equation, lam: Expr, psi: Expr, k: Expr) -> tuple[bool, Expr | None]:
    """Find q in Cases D (k = 0), E and F, and tell whether the first equation gave it.

    gamma = Lambda q' + (p + q)(Lambda_x + k q Lambda + Psi_p) + Psi must be free of p, so
    Lambda_p (q' + k q**2) + a q + b = 0. And gamma' is q in Case D, -k q gamma in Case F.
    """
    x, _, p = equation.variables
    lam_p, mixed = diff(lam, p), diff(lam, x) + diff(psi, p)
    a = diff(mixed + k * p * lam, p)
    b = diff(p * mixed + psi, p)
    if is_zero(lam_p):
        return True, None if is_zero(a) else over(-b, a)
    a, b = over(a, lam_p), over(b, lam_p)
    if depends_on(a, p):
        return True, over(-diff(b, p), diff(a, p))
    if depends_on(b, p):
        return True, None
    a, b = without(a, p), without(b, p)
    gamma_1, gamma_0 = mixed + (k * p - a) * lam, p * mixed + psi - b * lam
    coefficient = diff(gamma_1, x) - a * gamma_1 + (k * gamma_0 if k != 0 else -1)
    rest = diff(gamma_0, x) - b * gamma_1
    if not is_zero(coefficient):
        return False, over(-rest, coefficient)
    if not is_zero(rest):
        return False, None
    # A family of factors: any solution of q' + k q**2 + a q + b = 0 will do.
    if k == 0:
        weight = exp_integral(a, x)
        return False, (1 if b == 0 else -integrate(b * weight, x)) / weight
    solved = basis(-a, normal(-k * b), x)
    u = solved and next(u for u in solved[:2] if depends_on(u, x))
    return False, u and over(diff(u, x), k * u)
