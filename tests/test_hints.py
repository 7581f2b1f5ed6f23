"""Each hint through dsolve. These tests need nothing but SymPy, so they also go upstream."""

from sympy import Eq, Function, Symbol, checkodesol, classify_ode, cos, dsolve, sin, symbols, tan
from sympy.testing.pytest import raises

from sympy_intfactor import OnlyReducedError, first_integrals, is_exact

x = Symbol("x")
f = Function("f")
y, p, q = f(x), f(x).diff(x), f(x).diff(x, 2)


def _assert_solves(eq, hint, constants="C1 C2"):
    assert hint in classify_ode(eq)
    solution = dsolve(eq, hint=hint)
    assert solution.free_symbols == {x, *symbols(constants)}
    assert checkodesol(eq, solution) == (True, 0)


def test_x_y():
    _assert_solves(y * q - p**2, "2nd_intfactor_x_y")


def test_x_yp():
    _assert_solves(q + x * p**2, "2nd_intfactor_x_yp")


def test_y_yp():
    _assert_solves(q - p**2 / y + sin(x) * y * p + cos(x) * y**2, "2nd_intfactor_y_yp")


def test_symmetry():
    _assert_solves(q + 3 * y * p + y**3, "2nd_intfactor_symmetry")


def test_polynomial():
    eq = y * q - 2 * p**2 - y**2
    assert is_exact(eq) is False
    _assert_solves(eq, "2nd_intfactor_polynomial")


def test_higher_order():
    _assert_solves(p * y.diff(x, 3) - q**2, "nth_intfactor", "C1 C2 C3")


def test_initial_values():
    assert dsolve(q - 2 * y * p, ics={f(0): 0, p.subs(x, 0): 1}) == Eq(y, tan(x))


def test_a_reduction_is_no_solution():
    eq = q * (1 - sin(p)) - 1
    raises(OnlyReducedError, lambda: dsolve(eq))
    assert (first_integrals(eq)[0].diff(x) - eq).expand() == 0
