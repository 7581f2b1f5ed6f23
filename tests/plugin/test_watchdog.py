"""SymPy's code is stopped, and debuggers and interrupts do not notice."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pytest
from oracle import q, x
from sympy import dsolve, sin
from sympy.solvers.ode.single import NthAlgebraic

from sympy_intfactor.limits import TooHard
from sympy_intfactor.watchdog import within_seconds


def endless():
    for k in count():
        sin(x + k)


def test_foreign_code_is_stopped_and_no_thread_is_left():
    threads = threading.active_count()
    with pytest.raises(TooHard):
        within_seconds(0.01, endless)
    assert within_seconds(0.01, lambda: 3) == 3
    assert threading.active_count() == threads


def test_it_is_stopped_in_a_worker_thread():
    with ThreadPoolExecutor(1) as pool, pytest.raises(TooHard):
        pool.submit(within_seconds, 0.01, endless).result()


def test_an_interrupt_gets_through(monkeypatch):
    def interrupted(*args, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(NthAlgebraic, "_get_general_solution", interrupted)
    with pytest.raises(KeyboardInterrupt):
        dsolve(sin(q))


def test_a_tracer_sees_the_stock_hints():
    seen, previous = set(), sys.gettrace()
    sys.settrace(lambda frame, *_: seen.add(frame.f_code.co_name))
    try:
        dsolve(sin(q))
    finally:
        sys.settrace(previous)
    assert {"expand_diffx", "odesimp"} <= seen
