"""A linear ODE: SymPy's hints come first, and ours replace only a series or a refusal."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from sympy.core.relational import Equality
from sympy.functions import exp

from ..hints import SOLVERS
from ..ode.condition import has_string
from .call import Call, is_series, listed, unlisted
from .our_hints import our_answer
from .stock_hints import stock_answer

# The Bessel hint trips over symbolic exponents.
REFUSALS = (NotImplementedError, TypeError, RecursionError)


def answer(call: Call) -> Any:
    try:
        found = stock_answer(call)
    except REFUSALS:
        if not any(cls(call.ode_problem())._verify(call.func) for cls in SOLVERS.values()):
            raise
        return our_answer(call)
    ours = closed_form(found, call)
    return unlisted(ours) if ours else _without_unit_powers(found)


def closed_form(found: Any, call: Call) -> list[Equality]:
    """Return what we have in the place of a series that the caller did not ask for."""
    if is_series(found) and not call.wants_series and not has_string(call.ics):
        with suppress(NotImplementedError):
            return listed(our_answer(call))
    return []


def _without_unit_powers(found: Any) -> Any:
    """Undo the towers like ``(exp(-0.7*x)**(-1.0))**(-1.0)`` that real roots in floats leave."""
    if isinstance(found, list):
        return [_without_unit_powers(branch) for branch in found]
    return found.replace(
        lambda e: e.is_Pow and e.exp.is_Float and abs(float(e.exp)) == 1 and e.base.has(exp),
        lambda e: e.base ** int(e.exp),
    )
