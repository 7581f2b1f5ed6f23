"""Build Kummer's equation in a random variable, with a random gauge, and solve it."""

import random

import pytest
from sympy import Rational, S, Symbol, cancel, exp, expand, hyper

from sympy_intfactor.linear.liouvillian import basis

x = Symbol("x")
VARIABLES = [x, x + 2, x**2, x**3, 1 / x, exp(x), exp(-2 * x)]


def assert_basis(a, b):
    u, v, wronskian = basis(a, b, x)
    assert u.has(hyper)
    point = {x: Rational(2, 3)}
    ratios = [(w.diff(x, 2) - a * w.diff(x)) / (b * w) for w in (u, v)]
    for ratio in [*ratios, (u * v.diff(x) - v * u.diff(x)) / wronskian]:
        assert abs(ratio.subs(point).evalf(30) - 1) < 1e-20


@pytest.mark.parametrize("logarithmic", [False, True])
@pytest.mark.parametrize("t", VARIABLES, ids=str)
def test_kummer_equation_in_a_random_variable(t, logarithmic):
    rng = random.Random(f"{t}{logarithmic}")
    top = Rational(rng.randint(1, 6), 7)
    bottom = S(rng.randint(1, 3)) if logarithmic else Rational(rng.randint(1, 4), 5)
    z, gauge = rng.choice([1, 2, -3]) * t, rng.choice([S.Zero, S.One, x])
    speed = z.diff(x)
    a, b = speed.diff(x) / speed + speed * (z - bottom) / z, top * speed**2 / z
    assert_basis(cancel(a + 2 * gauge), expand(b + gauge.diff(x) - a * gauge - gauge**2))


@pytest.mark.parametrize("invariant", [x**2 + x + 1, 3 - x**2, -1 - 2 / x + 1 / x**2], ids=str)
def test_shifted_and_oscillating_equations(invariant):
    assert_basis(S.Zero, invariant)


@pytest.mark.parametrize("invariant", [-1 - 2 / x, 1 + Symbol("k") / x, 1 - 30 / x], ids=str)
def test_slow_or_dependent_second_solutions_are_refused(invariant):
    assert basis(S.Zero, invariant, x) is None
