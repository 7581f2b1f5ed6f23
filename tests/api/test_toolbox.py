import logging

import pytest
from oracle import JET, Y, a, f, h, is_null, p, plain, q, total, x, y
from sympy import Abs, Eq, Function, Integral, Matrix, Symbol, cos, dsolve, exp, sin, sqrt

import sympy_intfactor
from sympy_intfactor import (
    OnlyReducedError,
    explain,
    first_integrals,
    integrating_factors,
    is_exact,
    is_first_integral,
    is_integrating_factor,
    parametric_solution,
    reducible_ode,
)

r = y.diff(x, 3)
ODES = [
    exp(x) * (y * q - p**2 + sin(x) * y**2 * p + cos(x) * y**3),
    Eq((x - y) * q, h(p)),
    q + 2 * p / x + y**5,
    q + y,
    p - x * y**2,
    x * (r + y * q + p**2),
]


def expression(eq):
    return eq.lhs - eq.rhs if isinstance(eq, Eq) else eq


def is_total_derivative(e):
    e, euler = plain(e), 0
    for v in reversed(JET[:4]):
        euler = e.diff(v) - total(euler + 0 * x)
    return is_null(euler)


@pytest.mark.parametrize("eq", ODES, ids=str)
def test_factors_belong_to_the_equation_as_given(eq):
    factors = integrating_factors(eq, y)
    assert factors
    for mu in factors[:2]:
        assert is_total_derivative(mu * expression(eq))
        assert is_integrating_factor(mu, eq, y) is True
        assert is_integrating_factor(mu * (1 + x**3 * y), eq, y) is False
        (integral,) = first_integrals(eq, y, factor=3 * mu)
        assert is_null(integral.diff(x) - 3 * mu * expression(eq))


@pytest.mark.parametrize("eq", ODES, ids=str)
def test_first_integrals_are_conserved_and_independent(eq):
    ode = expression(eq)
    top = next(d for d in (r, q, p) if ode.has(d))
    integrals = first_integrals(eq, y)
    gradients = Matrix([plain(i) for i in integrals]).jacobian(JET[:3])
    assert not is_null((gradients * gradients.T).det())
    for integral in integrals:
        assert is_null(integral.diff(x).subs(top, -ode.subs(top, 0) / ode.diff(top)))
        assert is_first_integral(integral, eq, y) is True
        assert is_first_integral(integral + x / 10**30, eq, y) is False


def test_nothing_to_find():
    assert integrating_factors(q - y**2 - x) == first_integrals(q - y**2 - x) == []


def test_the_checks():
    assert is_exact(y * r + 3 * p * q) is True
    assert is_exact(y * r + 2 * p * q + y * p**2) is False
    assert is_exact(q + Abs(y)) is None
    assert is_integrating_factor(0, q) is False
    assert is_first_integral(a, q) is False
    assert is_first_integral(q + y + p, q + y) is False
    assert is_first_integral(p**2 + q**2, q + y) is True
    assert is_first_integral(p**2 / 2 + Integral(f(a), (a, y)), q + f(y), y) is True


def test_a_check_tries_both_signs():
    assert is_first_integral(sqrt(p**2) - x, q - 1) is False


def test_the_checks_allow_for_rounded_floats():
    ode = 1.37 * q + 9.81 * sin(y) / 7.7
    (energy,) = first_integrals(ode)
    assert is_first_integral(energy, ode) is True
    assert is_first_integral(energy + 1e-6 * y, ode) is False


def test_a_given_ansatz():
    ode = q + p / 2 + y / 18 + y**3
    weight = exp(2 * x / 3)
    (mu,) = integrating_factors(ode, ansatz=[weight * p, weight * y, x])
    assert is_total_derivative(mu * ode)
    assert integrating_factors(ode, ansatz=[x, y]) == []


@pytest.mark.parametrize(("mu", "order"), [(x * y, 1), (y / p, 2), (exp(x * p**2), 2), (x * q, 3)])
def test_the_inverse_problem(mu, order):
    family = reducible_ode(mu, y, order)
    assert family.lhs == y.diff(x, order)
    assert is_integrating_factor(mu, family, y) is True
    assert family.has(Function("G"))


def test_the_arbitrary_function_gets_a_free_name():
    assert reducible_ode(Function("G")(x), y).has(Function("G1"))


@pytest.mark.parametrize(
    "ode", [q * (1 - sin(p)) - 1, (x - y) * q - h(p), q * (p + exp(p)) - y], ids=str
)
def test_parametric_solutions(ode):
    t = Symbol("t")
    for of_x, of_y in parametric_solution(ode, y):
        assert (of_x.lhs, of_y.lhs) == (x, y)
        assert len((of_x.rhs + t * of_y.rhs).free_symbols - {t}) == 2
        speed = of_x.rhs.diff(t)
        assert is_null(of_y.rhs.diff(t) / speed - t)
        assert is_null(ode.xreplace({q: 1 / speed, p: t, y: of_y.rhs, x: of_x.rhs}))


def test_the_error_points_to_the_parametric_solution_only_where_it_exists():
    with pytest.raises(OnlyReducedError, match="parametric_solution"):
        dsolve((x - y) * q - h(p), y)
    ode = p * q - x**2 * y * p - x * y**2
    with pytest.raises(OnlyReducedError) as caught:
        dsolve(ode)
    assert "parametric" not in str(caught.value)
    with pytest.raises(NotImplementedError):
        parametric_solution(ode)


def test_explain_records_the_run_that_the_logger_tells(caplog):
    ode = q * (x - y) - (p + 1) * (p**2 + 1)
    with caplog.at_level(logging.INFO, "sympy_intfactor"):
        answer = dsolve(ode)
    told, derivation = caplog.messages, explain(ode)
    assert told == [str(step) for step in derivation.steps]
    assert derivation.answers == answer
    for part in ("Normal form", "x_y finds no factor", "x_yp, Case C", "First integral", "Answer"):
        assert part in str(derivation)
    assert r"x\_yp" in derivation._repr_latex_()


def test_explain_names_each_condition_that_fails():
    text = str(explain(q - y**2 - x))
    for method in ("x_y", "x_yp", "y_yp", "symmetry", "polynomial"):
        assert f"Method {method} finds no factor: " in text


def test_the_logger_is_silent_by_default(capsys, caplog):
    dsolve(q + p**2)
    assert capsys.readouterr() == ("", "")
    assert not caplog.records


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: is_exact("y(x).diff(x)"), TypeError, "not str"),
        (lambda: is_exact([q, p]), TypeError, "not list"),
        (lambda: is_exact(y > 0), TypeError, "expression or Eq"),
        (lambda: is_exact(y + 1), ValueError, "no derivative"),
        (lambda: is_exact(q, f(x)), ValueError, "no derivative of f"),
        (lambda: is_exact(q + f(x).diff(x)), ValueError, "func cannot be detected"),
        (lambda: is_exact(q, Y), TypeError, "func must be"),
        (lambda: is_exact(q + Y(2 * x), y), ValueError, "another point"),
        (lambda: is_integrating_factor("x", q), TypeError, "mu must be"),
        (lambda: is_first_integral("x", q), TypeError, "R must be"),
        (lambda: integrating_factors(q, method="xy"), ValueError, "method must be one of"),
        (lambda: integrating_factors(q, ansatz="xy"), TypeError, "ansatz must be"),
        (lambda: integrating_factors(q, ansatz=["x"]), TypeError, "entry of ansatz"),
        (lambda: integrating_factors(q, ansatz=[q]), ValueError, "highest derivative"),
        (lambda: first_integrals(q + y, factor=y), ValueError, "not an integrating factor"),
        (lambda: first_integrals(q, method="x_y", factor=1), ValueError, "not both"),
        (lambda: reducible_ode(q, y), ValueError, "no derivative of order 2"),
        (lambda: reducible_ode(0, y), ValueError, "zero"),
        (lambda: reducible_ode(x, y, 0), ValueError, "order must be"),
        (lambda: reducible_ode(x, y, 2.0), TypeError, "order must be"),
        (lambda: parametric_solution(p - y), ValueError, "order 2"),
        (lambda: explain("q"), TypeError, "not str"),
    ],
)
def test_wrong_input_names_its_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_every_public_name_is_documented():
    assert all(getattr(sympy_intfactor, name).__doc__ for name in sympy_intfactor.__all__)
