"""The test of a solution, on right answers and on answers that are nearly right."""

import pytest
from sympy import (
    Abs,
    Eq,
    Function,
    Heaviside,
    I,
    Integral,
    Piecewise,
    Rational,
    asin,
    besselj,
    cos,
    dsolve,
    elliptic_e,
    exp,
    log,
    nan,
    pi,
    sign,
    sin,
    sqrt,
    symbols,
    tan,
    tanh,
)

from sympy_intfactor import is_solution, jacobi_sn, weierstrass_p

x, t, a, A, B = symbols("x t a A B")
f, g = Function("y"), Function("g")
y = f(x)
p, q = y.diff(x), y.diff(x, 2)
tiny = Rational(1, 10**80)

RIGHT = [
    (A * tan(A * x + B), q - 2 * y * p),
    (Eq(sin(x), y), Eq(q, -y)),
    (0, q + y),
    (exp(I * x), q + y),
    ([Eq(y, sin(x)), cos(x)], q + y),
    (Eq(x**2 + y**2, 1), y * p + x),
    (Eq(y + exp(y), x + A), p * (1 + exp(y)) - 1),
    (A + B * x + pi * x**2 / 2, sin(q)),
    (x**2 / 4, p - sqrt(y)),
    ((x - 100) ** 2 / 4, p - sqrt(y)),
    (Eq(Integral(1 / sqrt(A + 2 * cos(t)), (t, y)), x + B), q + sin(y)),
    (Eq(Integral(1 / sqrt(2 * cos(t) - 1), (t, 0, y)), x), q + sin(y)),
    (Integral(cos(t), (t, 0, x)), q + y),
    (Integral(sin(x - t) * g(t), (t, 0, x)), q + y - g(x)),
    (A * exp(Integral(g(x), x)), p - g(x) * y),
    (sin(1.4142135623730951 * x), q + 2 * y),
    (exp(x / 3), p - y / 3.0),
    (besselj(0, x), x * q + p + x * y),
    (Piecewise((x**2 / 4, x > 0), (0, True)), p - sqrt(y)),
    (Piecewise((sin(x), x < 50), (nan, True)), q + y),
    (Piecewise((x, Eq(a, 0)), (sin(a * x), True)), q + a**2 * y),
    (x * Abs(x) / 2, p - Abs(x)),
    (exp(x), p - Abs(y)),
    (log(Abs(x)), x * p - 1),
    (Piecewise((x - 9, x > 9), (0, True)), p - Heaviside(x - 9)),
    (2 * asin(jacobi_sn(x, Rational(1, 4)) / 2), q + sin(y)),
    (weierstrass_p(x + A, 0, B), q - 6 * y**2),
    (Eq(elliptic_e(y, a), x + A), p**2 * (1 - a * sin(y) ** 2) - 1),
]
WRONG = [
    (A * tan(x + B), q - 2 * y * p),
    ([sin(x), x], q + y),
    (sin(x) + tiny, q + y),
    (exp((1 + tiny) * x), p - y),
    (x + tanh(1000 * (x - 50)), q),
    (exp(x) + exp(-((x - 40) ** 2)), p - y),
    (x + sqrt((x - 1000) ** 2), p),
    (Eq(p - y**2, A), q - 2 * y * p),
    (Eq(x**2 + y**2, 1), y * p - x),
    (Eq(y**2, x**2), p - 1),
    (exp(-x), p - sqrt(y**2)),
    (x**2 / 4 + Heaviside(x - 30), p - sqrt(y)),
    ((pi + tiny) * x**2 / 2, sin(q)),
    (Eq(Integral(1 / sqrt(A + 3 * cos(t)), (t, y)), x + B), q + sin(y)),
    (Eq(Integral(1 / sqrt(3 * cos(t) - 1), (t, 0, y)), x), q + sin(y)),
    (Integral(exp(sin(t)), (t, 0, x)), q + y),
    (sin(1.41421 * x), q + 2 * y),
    (1.5 * exp(x) + 1e-20, p - y),
    (Piecewise((sin(x), x < 50), (x, True)), q + y),
    (x**2 / 2, p - Abs(x)),
    (x, p - sign(x)),
    (0, p - Heaviside(x - 90)),
    (2 * asin(jacobi_sn(x, Rational(1, 3)) / 2), q + sin(y)),
]


@pytest.mark.parametrize(("sol", "ode"), RIGHT, ids=str)
def test_right_answers(sol, ode):
    assert is_solution(sol, ode, y) is True


@pytest.mark.parametrize(("sol", "ode"), WRONG, ids=str)
def test_wrong_answers(sol, ode):
    assert is_solution(sol, ode, y) is False


def test_what_it_cannot_tell():
    assert is_solution(Integral(cos(x * sin(t)), (t, 0, pi)), x * q + p + x * y) is not False
    assert is_solution(sin(x) + exp(-(10**9) * (x**2 + 1)), q + y) is not True
    assert is_solution(Piecewise((nan, x > 0), (nan, True)), q) is None


@pytest.mark.parametrize("ode", [y * q + p**2 + 1, 2 * y * q + p**2 + 1, q + 0.3 * p**2 + 9.81])
@pytest.mark.parametrize("ics", [None, {f(0): 1, p.subs(x, 0): 2}])
def test_our_own_answers(ode, ics):
    assert is_solution(dsolve(ode, ics=ics), ode) is True


@pytest.mark.parametrize(
    ("sol", "ode", "error"),
    [
        ("sin(x)", q + y, TypeError),
        (sin(x), "q", TypeError),
        (None, q, TypeError),
        ([], q, ValueError),
        (y - x, q, ValueError),
        (Eq(g(x), x), q, ValueError),
        (x, y - x, ValueError),
    ],
)
def test_bad_input(sol, ode, error):
    with pytest.raises(error):
        is_solution(sol, ode)
