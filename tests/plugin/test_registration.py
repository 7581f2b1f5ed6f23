"""Registration, threads, hash seeds and global state."""

import os
import pickle
import random
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest
import sympy.solvers.ode
from oracle import f, p, q, x, y
from sympy import dsolve, exp, sin
from sympy.core.cache import clear_cache
from sympy.solvers.ode import ode, single

import sympy_intfactor

ODES = [q + sin(y), q - exp(y), q + f(x) * p + p**2 / y, q + 3 * y * p + y**3]


def run(code, **environment):
    return subprocess.run(
        [sys.executable, "-c", code],
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
    )


def state():
    return [dict(vars(o)) for o in (ode, sympy.solvers.ode, single.SingleODESolver)], [
        *single.solver_map.items()
    ]


def test_register_is_idempotent():
    before = state()
    sympy_intfactor.register()
    assert state() == before
    assert ode.allhints is sympy.solvers.ode.allhints
    assert len(set(ode.allhints)) == len(ode.allhints)
    assert "2nd_intfactor_x_yp_Integral" in ode.allhints


SNAPSHOT = """
import sympy
from sympy.solvers import ode as package
from sympy.solvers.ode import ode, single
def state():
    owners = package, ode, single, single.SingleODESolver
    return [dict(vars(o)) for o in owners], list(single.solver_map.items())
"""


def test_unregister_puts_sympy_back():
    result = run(f"""{SNAPSHOT}
before = state()
import sympy_intfactor
assert state() != before
sympy_intfactor.unregister()
sympy_intfactor.unregister()
assert state() == before
""")
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize(
    "damage",
    [
        lambda patch: patch.delattr(ode, "_helper_simplify"),
        lambda patch: patch.setattr(ode, "_desolve", lambda other: 0),
        lambda patch: patch.setattr(single, "solver_map", {}),
    ],
)
def test_a_sympy_that_does_not_fit_is_named_and_left_alone(damage):
    sympy_intfactor.unregister()
    try:
        with pytest.MonkeyPatch.context() as patch:
            damage(patch)
            before = state()
            with pytest.raises(ImportError, match=f"SymPy {sympy.__version__}"):
                sympy_intfactor.register()
            assert state() == before
    finally:
        sympy_intfactor.register()


def test_the_answer_does_not_depend_on_the_hash_seed_or_the_import_order():
    code = """
import sympy_intfactor
from sympy import *
x, a, b = symbols("x a b"); y = Function("y")(x); p, q = y.diff(x), y.diff(x, 2)
for ode in q + a*y - b/y**3, q + 3*y*p + y**3, (x - y)*q + 2*p*(p + 1), q + a*p**2 + b*sin(y):
    print(srepr(dsolve(ode)))
"""
    first, second = (run(code, PYTHONHASHSEED=seed) for seed in ("1", "2"))
    assert first.stdout.count("Equality") >= 4, first.stderr
    assert first.stdout == second.stdout


def test_worker_threads_give_the_same_answers():
    expected = [dsolve(e, y) for e in ODES]
    clear_cache()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda e: dsolve(e, y), ODES)) == expected


@pytest.mark.skipif(sympy.__version__.startswith("1.13"), reason="it cannot pickle y(x) itself")
def test_answers_and_errors_survive_pickle():
    answers = [dsolve(e, y) for e in ODES]
    assert pickle.loads(pickle.dumps(answers)) == answers
    with pytest.raises(sympy_intfactor.OnlyReducedError) as caught:
        dsolve(q * (1 - sin(p)) - 1)
    assert pickle.loads(pickle.dumps(caught.value)).reductions == caught.value.reductions


def test_global_state_is_left_alone():
    clear_cache()
    with mpmath.workdps(7):
        before = random.getstate(), mpmath.mp.prec, list(warnings.filters), sys.gettrace()
        dsolve(q - exp(y) * x * p - exp(y))
        assert (random.getstate(), mpmath.mp.prec, warnings.filters, sys.gettrace()) == before
