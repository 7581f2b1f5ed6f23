"""Keep the stock hints from claiming a nonlinear ODE in vain, or stalling on it."""

from __future__ import annotations

from collections.abc import Callable

from sympy.core import Basic
from sympy.core.function import AppliedUndef, Derivative
from sympy.solvers.ode.single import SingleODESolver

from ..errors import Unsupported
from ..hints import SOLVERS, solver_for
from ..limits import TooHard, within_calls
from ..ode.shape import check_limits, is_written_linear
from .stock_hints import MOST_CALLS, is_stock_only

NONLINEAR_STOCK_HINTS = ("Liouville", "nth_order_reducible", "2nd_nonlinear_autonomous_conserved")


def guarded_match(solver: SingleODESolver, match: Callable[[], bool]) -> bool:
    """Run a solver's own ``match``, but keep the stock ones from claiming or stalling in vain.

    This concerns only nonlinear ODEs of order 2 or more.
    """
    problem = solver.ode_problem
    if is_stock_only() or problem.order < 2 or solver.hint in SOLVERS:
        return match()
    if is_written_linear(problem.eq, problem.func):
        return match()
    ours = solver_for(problem)
    if solver.hint == "factorable":
        return ours is not None and ours.problem.is_product() and match()
    if solver.hint == "nth_algebraic":
        worth_trying = len(_outermost(problem.eq, problem.func)) == 1 or (
            ours and ours.problem.is_product()
        )
    else:
        is_linear = ours and all(e.is_linear() for e in ours.problem.equations)
        worth_trying = solver.hint in NONLINEAR_STOCK_HINTS or is_linear
    try:
        check_limits(problem.eq)
        return bool(worth_trying) and within_calls(4 * MOST_CALLS, match)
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
