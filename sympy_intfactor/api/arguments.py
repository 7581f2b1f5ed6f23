"""Check what users pass to the public functions."""

from __future__ import annotations

import contextlib
from typing import Any

from sympy.core import Expr, SympifyError, sympify
from sympy.core.function import AppliedUndef, Derivative
from sympy.core.relational import Equality

from ..algebra.calculus import nodes
from ..errors import NotAnODE
from ..ode.problem import Problem
from ..ode.shape import unknowns


def as_expression(value: Any, name: str) -> Expr:
    """Accept an expression, a number or an ``Eq``. A string is never parsed."""
    if isinstance(value, Equality):
        value = value.lhs - value.rhs
    with contextlib.suppress(SympifyError):
        value = sympify(value, strict=True)
    if not isinstance(value, Expr) or value.is_Matrix:
        raise TypeError(f"{name} must be a SymPy expression or Eq, not {type(value).__name__}")
    return value


def as_unknown(func: Any) -> AppliedUndef:
    if not isinstance(func, AppliedUndef):
        raise TypeError(f"func must be an undefined function of a symbol, like y(x), not {func!r}")
    if len(func.args) != 1 or not func.args[0].is_Symbol:
        raise ValueError(f"func must be a function of one symbol, like y(x), not {func}")
    return func


def as_problem(eq: Any, func: Any) -> Problem:
    """Raises `Unsupported` for an ODE that is valid, but beyond the limits."""
    expr = as_expression(eq, "eq")
    if func is None:
        candidates = sorted(unknowns(expr), key=str)
        if len(candidates) > 1:
            raise ValueError(f"func cannot be detected: pass one of {candidates}")
        if not candidates:
            raise ValueError("eq is not a differential equation: it holds no derivative")
        func = candidates[0]
    func = as_unknown(func)
    if not any(isinstance(d, Derivative) and d.has(func) for d in nodes(expr)):
        raise ValueError(f"eq is not a differential equation: it holds no derivative of {func}")
    try:
        return Problem(expr, func)
    except NotAnODE as error:
        raise ValueError(f"eq is not an ordinary differential equation: {error}") from None
