"""Elliptic quadratures become explicit answers that hold over many periods."""

import os
import pickle
import random

import numpy as np
import pytest
import sympy
from oracle import a, assert_general, assert_tracks, b, listed, p, q, start, x, y
from sympy import (
    Eq,
    Integral,
    Rational,
    S,
    Symbol,
    asin,
    cos,
    cosh,
    dsolve,
    exp,
    lambdify,
    sin,
    sinh,
    sqrt,
)

from sympy_intfactor import jacobi_sn

r = y.diff(x, 3)
half = S.Half
w = Symbol("w", positive=True)
GENERAL = {
    "cubic": q - y**2 + a * y,
    "even quartic": q + a * y + b * y**3,
    "any quartic": q + y**3 + a * y**2 + 1,
    "pendulum": q + w * cos(2 * y),
    "exponential": q - cosh(y),
    "tangent of the half angle": q + sin(y) + sin(2 * y),
    "square of the unknown": q + y + y**5,
    "root of the unknown": 4 * y * q - 3 * p**2 - y**3,
    "after a symmetry": q + 3 * p + 2 * y - y**3,
    "order 3": r - 12 * y * p,
}
MOTIONS = {
    "swing from rest": (q + sin(y), [2, 0]),
    "swing from anywhere": (q + 4 * sin(y), [-1, half]),
    "whirl from anywhere": (q + sin(y), [2, -3]),
    "whirl from the top": (q + sin(y), [S.Pi, 1]),
    "another well": (q - sin(y), [10, half]),
    "a phase in the force": (q + sin(y) + cos(y), [0, 1]),
    "floats": (q + 9.81 * sin(y) / 0.3, [0.1, 2.5]),
    "faint push": (q + sin(y), [0, 1e-9]),
    "hard spring": (q + y + 2 * y**3, [1, -1]),
    "soft spring": (q + 4 * y - y**3, [1, 1]),
    "left well": (q - y + y**3, [-half, 0]),
    "both wells": (q - y + y**3, [half, 1]),
    "cubic from rest": (q + y - y**2, [-Rational(1, 3), 0]),
    "cubic, three real roots": (q + 2 * y + y**2, [half, half]),
    "lopsided quartic": (q + y**3 + y**2 + 1, [0, 1]),
    "quintic": (q + y**5, [1, 0]),
    "exponential well": (q + sinh(2 * y), [1, 0]),
    "Toda": (q + exp(y) - exp(-2 * y), [0, 1]),
    "hoop": (q + sin(y) - 2 * sin(y) * cos(y), [1, 0]),
    "hoop, going round": (q + sin(y) - 2 * sin(y) * cos(y), [0, 3]),
    "order 3": (r + 6 * y * p - p, [1, 0, -1]),
}


@pytest.mark.parametrize("ode", GENERAL.values(), ids=GENERAL)
def test_general_solutions(ode):
    answer = dsolve(ode, y)
    assert_general(ode, answer, explicit=True)
    assert len(listed(answer)) == (2 if ode.has(y**5) else 1)


@pytest.mark.parametrize(("ode", "data"), MOTIONS.values(), ids=MOTIONS)
def test_motions(ode, data):
    answer = dsolve(ode, ics=start(*data))
    assert [assert_tracks(ode, answer, data, end=end, points=8) for end in (20, -7)] == [20, -7]
    values = lambdify(x, answer.rhs)(np.linspace(0, 20, 50))
    assert values.dtype == float
    assert values[-1] == pytest.approx(float(answer.rhs.subs(x, 20)), rel=1e-8)


def test_the_textbook_pendulum():
    answer = dsolve(q + sin(y), ics=start(0, 1))
    assert answer == Eq(y, 2 * asin(jacobi_sn(x, Rational(1, 4)) / 2))
    assert answer.rhs.series(x, 0, 5).removeO() == x - x**3 / 6
    assert sympy.__version__.startswith("1.13") or pickle.loads(pickle.dumps(answer)) == answer


@pytest.mark.parametrize(
    ("ode", "data"),
    [
        (q + sin(y), [w, 0]),
        (q + sin(y), [0, w]),
        (q + sin(y), [1, w]),
        (q - y + y**3, [w, 0]),
        (q - y + y**3, [1, w]),
    ],
    ids=str,
)
def test_one_formula_for_every_regime(ode, data):
    answer = dsolve(ode, ics=start(*data))
    for value in (Rational(1, 3), Rational(6, 5), 3, 7):
        assert assert_tracks(ode, answer, data, parameters={w: value}, points=5) == 10


def test_a_pendulum_whose_force_has_no_known_sign():
    ode = q + b * sin(y)
    answer = dsolve(ode, ics=start(a, 0))
    for values in ({a: 1, b: 2}, {a: half, b: -1}, {a: 8, b: -3}):
        assert assert_tracks(ode, answer, [a, 0], parameters=values, points=5) == 10


@pytest.mark.parametrize("options", [{"simplify": False}, {"hint": "2nd_intfactor_y_yp_Integral"}])
def test_the_quadrature_can_be_kept(options):
    answer = dsolve(q + sin(y), **options)
    assert_general(q + sin(y), answer)
    assert all(branch.has(Integral) for branch in answer)


def test_a_blow_up():
    answer = dsolve(q - y**2 - 1, ics=start(sqrt(2), 1))
    assert 1 < assert_tracks(q - y**2 - 1, answer, [sqrt(2), 1]) < 10


@pytest.mark.parametrize("seed", range(int(os.environ.get("PROPERTY_RUNS", "6"))))
def test_random_polynomial_forces(seed):
    rng = random.Random(seed)
    ode = (
        q + sum(rng.randint(-2, 2) * y**k for k in range(3)) + rng.choice([y**3, -(y**3), 3 * y**2])
    )
    data = [Rational(rng.randint(-6, 6), 4) for _ in range(2)]
    assert assert_tracks(ode, dsolve(ode, ics=start(*data)), data, points=6, tolerance=1e-5)
