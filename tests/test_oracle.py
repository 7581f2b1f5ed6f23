"""The oracle must be able to say no."""

import pytest
from oracle import assert_follows, holds, q, x, y
from sympy import Eq, Integral, cos, exp, sin, sqrt, symbols

C1, C2, u = symbols("C1 C2 u")


def test_a_wrong_or_incomplete_solution_is_refused():
    assert holds(q + y, Eq(y, C1 * sin(x) + C2 * cos(x)))
    assert not holds(q + y, Eq(y, C1 * sin(x) + C2 * exp(x)))
    assert not holds(q + y, Eq(y, (C1 + C2) * sin(x)))
    assert not holds(q + y, Eq(y, C1 * sin(x)))
    assert not holds(q + sin(y), Eq(Integral(1 / sqrt(C1 + cos(u)), (u, y)), x + C2))


def test_a_wrong_curve_is_refused():
    with pytest.raises(AssertionError):
        assert_follows(q + y, Eq(y, x), [0, 1])
