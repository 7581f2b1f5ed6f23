"""Second-order equations whose first integral is a Riccati equation."""

import random

import pytest
from oracle import assert_follows, p, q, start, x, y
from sympy import Integral, Rational, Symbol, dsolve, exp, hyper

WHITTAKER = x * q + x * p * (1 - 2 * y) - y**2 + y + p


def random_equation(seed):
    """Differentiate z' + z**2 = f + C*g, where z is linear in y."""
    rng = random.Random(seed)
    k, shift = rng.randint(1, 3), rng.choice([0, 1, x])
    f, g = [(k * x**2, 1), (k * x**2 + x, 1), (k + 1 / x**2, 1 / x), (exp(2 * x), exp(x))][seed % 4]
    z = rng.choice([1, -1, 2]) * y + shift
    return ((z.diff(x) + z**2 - f) / g).diff(x)


@pytest.mark.parametrize("seed", range(4))
def test_a_start_gives_confluent_functions(seed):
    ode, state = random_equation(seed), (Rational(1, 3), Rational(1, 7))
    answer = dsolve(ode, y, ics=start(*state, x0=1))
    assert answer.lhs == y
    assert answer.has(hyper)
    assert_follows(ode, answer, state, x0=1)


def test_a_constant_in_the_parameters_of_kummers_function():
    answer = dsolve(WHITTAKER, y)
    curve = answer.rhs.subs({Symbol("C1"): Rational(2, 7), Symbol("C2"): 3})
    assert answer.lhs == y
    assert len(answer.rhs.free_symbols) == 3
    state = {v: curve.diff(x, k).subs(x, 2.0).evalf() for k, v in enumerate((y, p, q))}
    assert abs(WHITTAKER.xreplace(state).subs(x, 2)) < 1e-10 * abs(state[q])


def test_a_quadrature_is_not_repeated():
    answer = dsolve(WHITTAKER, y, ics=start(-1, -1, x0=-1))
    assert answer.lhs == y
    assert answer.rhs.count(Integral) in (1, 2)
    assert_follows(WHITTAKER, answer, (-1, -1), x0=-1)
