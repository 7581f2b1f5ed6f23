import pytest
from oracle import a, is_null, x
from sympy import Integral, Symbol, atan, cos, exp, sin, sqrt, tan

from sympy_intfactor.integration import integrate, integrate_root

z = Symbol("z")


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
    found = integrate_root(square, x)
    assert not found.has(Integral)
    assert is_null(found.diff(x) ** 2 - square)
