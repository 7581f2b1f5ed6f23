"""Run SymPy's own hints as they run without ours, and keep them from claiming or stalling."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextvars import ContextVar
from types import FrameType
from typing import Any, TypeVar

from sympy.core import Basic, Expr
from sympy.core.function import AppliedUndef, Derivative
from sympy.solvers.ode import ode
from sympy.solvers.ode.single import SingleODESolver

from ..errors import Unsupported
from ..hints import SOLVERS, problem_of
from ..limits import STOCK_CALLS, TooHard
from ..ode.shape import check_limits, is_written_linear

NONLINEAR_STOCK_HINTS = ("Liouville", "nth_order_reducible", "2nd_nonlinear_autonomous_conserved")
T = TypeVar("T")
_stock_only: ContextVar[bool] = ContextVar("stock_only", default=False)


def is_stock_only() -> bool:
    return _stock_only.get()


def as_stock(function: Any, *args: Any, **options: Any) -> Any:
    """Call ``function``; any ``dsolve`` or ``classify_ode`` inside knows stock hints only."""
    token = _stock_only.set(True)
    try:
        return function(*args, **options)
    finally:
        _stock_only.reset(token)


def stock_dsolve(eq: Expr, func: AppliedUndef, **options: Any) -> Any:
    return as_stock(ode.dsolve, eq, func, **options)


def bounded_stock_dsolve(
    eq: Expr, func: AppliedUndef, calls: int = STOCK_CALLS, **options: Any
) -> Any:
    """Give up with ``NotImplementedError`` where a stock hint would stall."""
    try:
        return within_calls(calls, lambda: stock_dsolve(eq, func, **options))
    except TooHard:
        raise NotImplementedError(f"The hint {options['hint']} takes too long") from None


class _Interrupt(BaseException):
    """Passes through the ``except Exception`` clauses of foreign code."""


def within_calls(limit: int, task: Callable[[], T]) -> T:
    """Run code that has no bound of its own, for at most ``limit`` function calls.

    The count comes from this thread's trace hook, which needs no signal.
    """

    def count(frame: FrameType, event: str, arg: object) -> None:
        nonlocal limit
        limit -= 1
        # Stop in SymPy's own functions only: never in a finaliser or an import lock.
        if limit < 0 and frame.f_code.co_name == "__new__":
            raise _Interrupt

    previous = sys.gettrace()
    sys.settrace(count)
    try:
        return task()
    except _Interrupt:
        raise TooHard("too many steps") from None
    finally:
        sys.settrace(previous)


def guarded_match(solver: SingleODESolver, match: Callable[[], bool]) -> bool:
    """Run a solver's own ``match``, but keep the stock ones from claiming or stalling in vain.

    This concerns only nonlinear ODEs of order 2 or more.
    """
    problem = solver.ode_problem
    if solver.hint in SOLVERS:
        return not is_stock_only() and match()
    if is_stock_only() or problem.order < 2:
        return match()
    if is_written_linear(problem.eq, problem.func):
        return match()
    ours = problem_of(problem.eq, problem.func)
    if solver.hint == "factorable":
        return ours is not None and ours.is_product() and match()
    if solver.hint == "nth_algebraic":
        worth_trying = len(_outermost(problem.eq, problem.func)) == 1 or (
            ours and ours.is_product()
        )
    else:
        is_linear = ours and all(e.is_linear() for e in ours.equations)
        worth_trying = solver.hint in NONLINEAR_STOCK_HINTS or is_linear
    try:
        check_limits(problem.eq)
        return bool(worth_trying) and within_calls(4 * STOCK_CALLS, match)
    except (Unsupported, TooHard):
        return False


def _outermost(e: Basic, func: AppliedUndef) -> set[Basic]:
    """Return ``func`` and the derivatives that hold it, where no derivative encloses them."""
    found, stack = set(), [e]
    while stack:
        node = stack.pop()
        if node == func or (isinstance(node, Derivative) and node.has(func)):
            found.add(node)
        else:
            stack += node.args
    return found
