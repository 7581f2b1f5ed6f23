"""Rational integrands whose denominator has an irreducible factor of degree 3 or more."""

import pytest
from sympy import I, Integral, Rational, RootSum, symbols

from sympy_intfactor.integration import integrate

x, a, b = symbols("x a b")


def assert_antiderivative(found, f):
    error = found.diff(x) - f
    for values in [(3, 2, 5), (-7, 3, 2), (1, -5, 7), (9, -2, -3)]:
        point = {s: Rational(n, 4) for s, n in zip((x, a, b), values)}
        assert abs((error / f).subs(point).evalf(40)) < 1e-30


@pytest.mark.parametrize(
    "f",
    [
        1 / (x**3 + 2),
        x / (x**3 + a),
        1 / (a - x**3),
        1 / (b * x**3 + a) ** 2,
        x / ((x + 1) ** 3 - 2),
        (x**5 + 1) / (x * (x**3 + 2)),
        1 / (x**4 + 1),
        (x**2 + x) / (x**4 - a),
    ],
    ids=str,
)
def test_binomial_denominators_give_real_closed_forms(f):
    found = integrate(f, x)
    assert not found.has(Integral, RootSum, I)
    assert_antiderivative(found, f)
    assert found.subs({x: 9, a: 2, b: 3}).evalf().is_real


@pytest.mark.parametrize("f", [1 / (x**3 + x + 1), x / (x**3 + a * x + b), 1 / (x**5 + 2)], ids=str)
def test_other_denominators_leave_an_integral(f):
    found = integrate(f, x)
    assert found.has(Integral)
    assert not found.has(RootSum)
    assert_antiderivative(found, f)
