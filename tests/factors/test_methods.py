"""Build an ODE from a random first integral, or a random factor, and find it again."""

import random

import pytest
from oracle import a, assert_general, f, h, is_null, n, p, q, x, y
from sympy import Function, Lambda, S, Symbol, atan, cos, cosh, dsolve, exp, log, sin, sqrt, tan

from sympy_intfactor import explain, first_integrals, integrating_factors, reducible_ode

X, U, P = (Symbol(name) for name in "XUP")
OF_X = [S.One, X, X**2 + 1, exp(X), sqrt(X), f(X), cos(X), X**n]
OF_U = [U**3, 1 / U, sin(U), sqrt(U), tan(U), cosh(U), U**n]
OF_P = [P**2, P**3, log(P), atan(P), sqrt(1 + P**2), exp(P), h(P), P**n]
SHIFTS = [X, -2 * X, X**2, a * X, log(X), sin(X)]


def integral_of_case_f(rng):
    """Build H(x, u) + exp(k (y + s(x))), with u = y' + s'.

    The equation of Case E loses y', and Case F is needed, exactly when
    H_x + (k u**2 - alpha(x) u) H_u = beta(x) u**2. For alpha = -m''/m' that is solved by
    u/m' plus any function of m'/u + k m.
    """
    k, s, m = rng.choice([1, 2, -1]), rng.choice(SHIFTS[:4]), rng.choice([X, X**2, 1 / X])
    u = P + s.diff(X)
    invariant = m.diff(X) / u + k * m
    return u / m.diff(X) + rng.choice([invariant, invariant**2, log(invariant)]) + exp(k * (U + s))


def random_integral(kind, rng):
    pick = rng.choice
    if kind == "x_y":
        return pick(OF_X) * pick(OF_U) * P + pick(OF_X[1:]) * pick(OF_U)
    if kind == "F":
        return integral_of_case_f(rng)
    z = U + pick(SHIFTS)
    of_x_y = {
        "A": X * pick(OF_U) + U**2,
        "B": pick(OF_U),
        "C": pick(OF_U).subs(U, z),
        "D": z**2,
        "E": exp(2 * z) + z,
    }
    return pick(OF_X[1:]) * pick(OF_P) + of_x_y[kind]


KINDS = [("x_y", "x_y"), *((method, case) for method in ("x_yp", "y_yp") for case in "ABCDEF")]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("method", "kind"), KINDS)
def test_a_first_integral_is_found_again(method, kind, seed):
    integral = random_integral(kind, random.Random(f"{method}{kind}{seed}"))
    if method == "y_yp":
        integral = integral.xreplace({X: U, U: X, P: 1 / P})
    phi = -(integral.diff(X) + P * integral.diff(U)) / integral.diff(P)
    phi = phi.subs(P, p).subs(U, y).subs(X, x)
    found = first_integrals(q - phi, y, method=method)
    assert found
    for ours in found:
        assert not is_null(ours.diff(x).diff(q))
        assert is_null(ours.diff(x).subs(q, phi))
    if kind == "F":
        steps = explain(q - phi, y).steps
        assert any(f"Method {method}," in step.text and "Case F" in step.text for step in steps)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("method", ["x_y", "x_yp", "y_yp"])
def test_a_reducible_ode_is_matched_by_the_method_of_its_factor(method, seed):
    rng = random.Random(f"{method}{seed}")
    first, second = {"x_y": (x, y), "x_yp": (x, p), "y_yp": (y, p)}[method]
    mu = rng.choice([first, exp(first), 1 / first]) * rng.choice(
        [second**2, 1 / second, 1 + second]
    )
    family = reducible_ode(mu, y)
    member = family.replace(Function("G"), Lambda((X, U), X**2 * U**3 + X * U**2 + X)).doit()
    for ode in (family, member):
        ours = integrating_factors(ode, y, method=method)
        assert any((m / mu).simplify().is_number for m in ours)


@pytest.mark.parametrize("new", [(1 / x, y / x), (x, y + x**2), (x + y, x - 2 * y)], ids=str)
@pytest.mark.parametrize("phi", [U**2, 2 * U * P, 1 / U**3, -3 * U * P - U**3], ids=str)
def test_a_change_of_variables_does_not_hide_a_solvable_ode(phi, new):
    r, s = new
    slope = s.diff(x) / r.diff(x)
    ode = (
        (slope.diff(x) / r.diff(x) - phi.xreplace({U: s, P: slope})).together().as_numer_denom()[0]
    )
    assert_general(ode, dsolve(ode, y))
