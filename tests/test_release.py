"""What release 0.1.0 promised: its names, signatures and hints, and what it pickled."""

import inspect
import pickle
from pathlib import Path

import pytest
import sympy
from oracle import assert_general, f, holds, p, q, start, x, y
from sympy import Eq, dsolve, sin, tan
from sympy.solvers.ode import allhints
from sympy.solvers.ode.single import SingleODEProblem, solver_map

import sympy_intfactor
from sympy_intfactor import hints

SIGNATURES = {
    "explain": "(eq, func=None)",
    "first_integrals": "(eq, func=None, *, method=None, factor=None)",
    "integrating_factors": "(eq, func=None, *, method=None, ansatz=None)",
    "is_exact": "(eq, func=None)",
    "is_first_integral": "(R, eq, func=None)",
    "is_integrating_factor": "(mu, eq, func=None)",
    "parametric_solution": "(eq, func=None)",
    "reducible_ode": "(mu, func, order=2)",
    "register": "()",
    "unregister": "()",
    "Explanation": "(steps, answers)",
    "OnlyReducedError": "(message, reductions=())",
}
HINTS = {
    "2nd_intfactor_x_y": ("IntegratingFactorXY", "x_y", y * q - p**2),
    "2nd_intfactor_x_yp": ("IntegratingFactorXYp", "x_yp", q + x * p**2),
    "2nd_intfactor_y_yp": ("IntegratingFactorYYp", "y_yp", y * q - p**2 - 1),
    "2nd_intfactor_symmetry": ("IntegratingFactorSymmetry", "symmetry", q + 3 * y * p + y**3),
    "2nd_intfactor_polynomial": ("IntegratingFactorPolynomial", "polynomial", q - 2 * y * p),
    "nth_intfactor": ("IntegratingFactorHigherOrder", "nth", p * y.diff(x, 3) - q**2),
}
pickles = pytest.mark.skipif(sympy.__version__.startswith("1.13"), reason="it cannot unpickle y(x)")


def stored(name):
    return pickle.loads((Path(__file__).parent / "release" / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", SIGNATURES)
def test_signatures(name):
    parameters = inspect.signature(getattr(sympy_intfactor, name)).parameters.values()
    bare = inspect.Signature([v.replace(annotation=v.empty) for v in parameters])
    assert str(bare) == SIGNATURES[name]
    assert name in sympy_intfactor.__all__


def test_the_exceptions_keep_their_bases():
    assert issubclass(sympy_intfactor.OnlyReducedError, NotImplementedError)
    assert issubclass(sympy_intfactor.ReducedOrderWarning, UserWarning)


@pytest.mark.parametrize("hint", HINTS)
def test_hints(hint):
    name, method, ode = HINTS[hint]
    cls = getattr(hints, name)
    assert solver_map[hint] is hints.SOLVERS[hint] is pickle.loads(pickle.dumps(cls)) is cls
    assert issubclass(cls, hints.IntegratingFactorSolver)
    assert (cls.hint, cls.method) == (hint, method)
    assert {hint, hint + "_Integral"} <= set(allhints)
    assert sympy_intfactor.integrating_factors(ode, method=method)
    assert_general(ode, dsolve(ode, hint=hint))
    assert_general(ode, dsolve(ode, hint=hint + "_Integral"))


def test_a_solver_takes_conditions():
    solver = hints.IntegratingFactorXY(SingleODEProblem(q - 2 * y * p, y, x))
    assert solver.solve(ics=start(0, 1), simplify=True, evaluate=True) == [Eq(y, tan(x))]


@pickles
def test_stored_answers():
    odes = q - 2 * y * p, q + sin(y), q + f(x) * p + p**2 / y
    for ode, answer in zip(odes, stored("answers"), strict=True):
        assert_general(ode, answer)


@pickles
def test_a_stored_error():
    error = stored("error")
    assert isinstance(error, sympy_intfactor.OnlyReducedError)
    (reduction,) = error.reductions
    assert holds(q * (1 - sin(p)) - 1, reduction)
    assert str(reduction) in str(error)


@pickles
def test_a_stored_explanation():
    explanation = stored("explanation")
    assert isinstance(explanation, sympy_intfactor.Explanation)
    assert_general(q - 2 * y * p, explanation.answers)
    assert explanation.steps[2] == ("First integral", p - y**2)
    assert str(explanation).startswith("1. Normal form")
    assert "First integral" in explanation._repr_latex_()


def test_a_hint_by_name_takes_a_linear_ode_without_y():
    assert_general(q + p / x, dsolve(q + p / x, hint="2nd_intfactor_x_yp"))
