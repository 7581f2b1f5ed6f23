import pytest
from sympy import Rational, Symbol, cot, coth, tan

from sympy_intfactor.linear.liouvillian import basis

x = Symbol("x")


@pytest.mark.parametrize(("a", "b"), [(-cot(x), -2), (-coth(x), 2), (tan(x), -6)], ids=str)
def test_legendre_equations_in_an_angle(a, b):
    u, v, wronskian = basis(a, Rational(b), x)
    point = {x: Rational(2, 3)}
    errors = [w.diff(x, 2) - a * w.diff(x) - b * w for w in (u, v)]
    for error in [*errors, (u * v.diff(x) - v * u.diff(x)) / wronskian - 1]:
        assert abs(error.subs(point).evalf(40)) < 1e-30
    assert u.subs(point).evalf().is_real
