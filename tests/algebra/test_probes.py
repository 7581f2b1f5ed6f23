from oracle import x
from sympy import Rational, cos, exp, sin, sqrt

from sympy_intfactor.algebra.field import normal
from sympy_intfactor.algebra.probes import is_zero, vanishes


def test_small_terms_are_not_rounded_away():
    identity = sin(x) ** 2 + cos(x) ** 2 - 1
    assert not is_zero(identity + x / Rational(10) ** 80)
    assert not is_zero(exp(400 * x) * (identity + 1) - exp(400 * x) + 1)


def test_branches_are_told_apart():
    assert is_zero(sqrt(x**2) - x)
    assert vanishes(sqrt(x**2) - x) is False
    assert normal(sqrt(x**2) - x) != 0
