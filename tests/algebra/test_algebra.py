import random

import pytest
from oracle import a, is_null, x
from sympy import Integral, Rational, Symbol, atan, cos, cosh, exp, log, sin, sinh, sqrt, tan

from sympy_intfactor.algebra.calculus import diff
from sympy_intfactor.algebra.field import normal
from sympy_intfactor.algebra.isolation import isolate
from sympy_intfactor.algebra.probes import is_zero, vanishes
from sympy_intfactor.integration import integrate, integrate_root
from sympy_intfactor.linear.liouvillian import basis

z = Symbol("z")
LEAVES = [
    x,
    z,
    a,
    Rational(2, 3),
    sqrt(x),
    sqrt(x + z),
    exp(x / 2),
    x**a,
    sin(x),
    cos(2 * x),
    tan(x),
]


def random_expression(rng, depth):
    if depth == 0:
        return rng.choice(LEAVES)
    left, right = (random_expression(rng, depth - 1) for _ in range(2))
    return rng.choice([left + right, left - 2 * right, left * right, left / (right**2 + 1)])


@pytest.mark.parametrize("seed", range(12))
def test_normal_forms_and_derivatives_keep_the_value(seed):
    e = random_expression(random.Random(seed), 2)
    assert is_null(normal(e) - e)
    assert is_null(normal(diff(e, x)) - e.diff(x))


@pytest.mark.parametrize(
    "e",
    [
        sin(2 * x) - 2 * sin(x) * cos(x),
        cosh(x) ** 2 - sinh(x) ** 2 - 1,
        exp(a * log(x) + z) - x**a * exp(z),
        (sqrt(x) + 1) * (sqrt(x) - 1) - x + 1,
        x ** (a / (a + 1)) * x ** (1 / (a + 1)) - x,
    ],
    ids=str,
)
def test_identities(e):
    assert normal(e) == 0
    assert vanishes(e)


def test_small_terms_are_not_rounded_away():
    identity = sin(x) ** 2 + cos(x) ** 2 - 1
    assert not is_zero(identity + x / Rational(10) ** 80)
    assert not is_zero(exp(400 * x) * (identity + 1) - exp(400 * x) + 1)


def test_branches_are_told_apart():
    assert is_zero(sqrt(x**2) - x)
    assert vanishes(sqrt(x**2) - x) is False
    assert normal(sqrt(x**2) - x) != 0


@pytest.mark.parametrize(
    "f",
    [
        (x**3 + a) / ((x - 1) ** 2 * (x**2 + a)),
        sqrt(a**2 - x**2),
        1 / (x * sqrt(x**2 + a)),
        1 / ((1 + x**2) * sqrt(2 + x**2)),
        1 / (1 + sqrt(x)),
        x * (a * x + 1) ** z,
        x**2 * exp(a * x) * sin(x),
        x * atan(x),
        tan(x) ** 2 + cos(x),
        1 / (2 + cos(x)),
        1 / sqrt(a + exp(x)),
        x**2 / sqrt(x**6 + a),
        x**2 * exp(-(x**2)),
    ],
    ids=str,
)
def test_closed_forms(f):
    found = integrate(f, x)
    assert not found.has(Integral)
    assert is_null(found.diff(x) - f)


def test_the_rest_stays_unevaluated():
    f = x + 1 / sqrt(a + cos(x))
    found = integrate(f, x)
    assert len(found.atoms(Integral)) == 1
    assert is_null(found.diff(x) - f)


@pytest.mark.parametrize(
    "square", [1 / (a * x**2 - 1), 1 / (x**2 * (a - x**2)), x / (a - x)], ids=str
)
def test_roots_up_to_sign(square):
    assert is_null(integrate_root(square, x).diff(x) ** 2 - square)


@pytest.mark.parametrize(
    "e",
    [log(x) - log(x + 1), x + sqrt(x**2 + 1), x**2 + a * x, x**a / x, x - log(1 + x), x**3 - 9 * x],
    ids=str,
)
def test_isolation(e):
    roots = isolate(e, z, x, transcendental=True)
    assert roots
    assert is_null(e.subs(x, roots[0]) - z)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (a, z),
        (1 / x, -3 / x**2),
        (0 * x, a / (1 + x**2) ** 2),
        (x, -3 + 0 * x),
        (0 * x, 2 * x + 1),
        (0 * x, x**a),
        (0 * x, 1 - exp(x)),
        (1 / (3 * x), a / (x * (x - 3))),
    ],
    ids=str,
)
def test_linear_bases(first, second):
    u, v, wronskian = basis(first, second, x)
    assert all(is_null(w.diff(x, 2) - first * w.diff(x) - second * w) for w in (u, v))
    assert is_null(u * v.diff(x) - v * u.diff(x) - wronskian)
    assert not is_null(wronskian)
