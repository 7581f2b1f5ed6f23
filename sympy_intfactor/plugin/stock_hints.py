"""Run SymPy's own hints exactly as they run without the integrating factor hints."""

from __future__ import annotations

from contextvars import ContextVar
from typing import Any

from sympy.core import Expr
from sympy.core.function import AppliedUndef
from sympy.solvers.ode import ode

from ..limits import TooHard, within_calls

MOST_CALLS = 1_500_000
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
    eq: Expr, func: AppliedUndef, calls: int = MOST_CALLS, **options: Any
) -> Any:
    """Give up with ``NotImplementedError`` where a stock hint would stall."""
    try:
        return within_calls(calls, lambda: stock_dsolve(eq, func, **options))
    except TooHard:
        raise NotImplementedError(f"The hint {options['hint']} takes too long") from None
