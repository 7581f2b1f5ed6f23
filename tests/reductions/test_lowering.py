import pytest
from oracle import a, f, g, is_null, p, q, x, y
from sympy import Abs, Derivative, Integral, Symbol, Tuple, dsolve, exp, sin

from sympy_intfactor import reduce_order

r = y.diff(x, 3)
ODES = {
    "no x": q + (y**2 - 1) * p + y,
    "no y": q - p**3 - x * p**2 - 1,
    "the isothermal sphere": x * q + 2 * p + x * exp(y),
    "a scaling with symbols": q + a * x * y**5,
    "linear in a power": y * q + 2 * p**2 + f(x) * y**2,
    "the Riccati chain": q + 3 * y * p + y**3 + g(x) * y,
    "a first integral": p * q - x**2 * y * p - x * y**2,
    "an integral with quadratures": q + 2 * y * p + f(x) * (p + y**2) - g(x),
    "order 3": r + y * q,
    "in other units": q + 10**12 * (y**2 - 10**-8) * p + 10**10 * y,
    "u and v are taken": q + Symbol("u") * p + Symbol("v") * sin(y),
}


@pytest.mark.parametrize("ode", ODES.values(), ids=ODES)
def test_the_lower_ode_follows(ode):
    lower, u, v = reduce_order(ode, y)
    top = r if ode.has(r) else q
    on_solutions = {top: -ode.subs(top, 0) / ode.diff(top)}
    values, value = {v.lhs: v.rhs}, v.rhs
    for k in range(1, 3 if top == r else 2):
        value = value.diff(x).subs(on_solutions) / u.rhs.diff(x)
        values[Derivative(v.lhs, (u.lhs, k))] = value
    assert lower.has(v.lhs.diff(u.lhs)) or lower.has(v.lhs.diff(u.lhs, 2))
    assert not lower.has(x, y)
    assert u.lhs not in ode.free_symbols
    residual = (lower.lhs - lower.rhs).xreplace({**values, u.lhs: u.rhs})
    assert is_null((residual / (1 + abs(value) + abs(on_solutions[top]))).doit(integrals=False))


def test_quadratures_in_a_first_integral_drop_out():
    assert not Tuple(*reduce_order(ODES["an integral with quadratures"])).has(Integral)


def test_a_switch_stays_in_the_lower_ode():
    lower, u, v = reduce_order(q + p * Abs(p) + p + y)
    state = {v.lhs.diff(u.lhs): Symbol("s"), v.lhs: -2, u.lhs: 3}
    assert (lower.lhs - lower.rhs).xreplace(state) == -2 * Symbol("s") - 4 - 2 + 3


def test_the_refusal_mentions_it_only_where_it_works():
    with pytest.raises(NotImplementedError, match="reduce_order"):
        dsolve(ODES["the isothermal sphere"])
    ode = q - y**2 - x**2
    with pytest.raises(NotImplementedError) as caught:
        dsolve(ode)
    assert "reduce_order" not in str(caught.value)
    with pytest.raises(NotImplementedError):
        reduce_order(ode)
    with pytest.raises(ValueError, match="order 2 or more"):
        reduce_order(p - y)
