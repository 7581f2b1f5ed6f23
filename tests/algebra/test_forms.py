import pytest
from sympy import Rational, acos, acosh, sqrt

from sympy_intfactor.algebra.forms import small_arcs


@pytest.mark.parametrize(("arc", "side"), [(acos, -1), (acosh, 1)], ids=str)
def test_a_small_arc_is_never_taken_for_zero(arc, side):
    # SymPy asks its assumptions in a random order, anew for each number.
    for n in range(1, 100):
        gap = Rational(n, 10**14)
        small = small_arcs(arc(1 + side * gap))
        assert small.is_positive
        assert abs(small.evalf(20) / sqrt(2 * gap) - 1) < 1e-9
