"""Decide who answers a call of ``dsolve``: our hints, SymPy's, or both, and in what order."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

from sympy.solvers.ode import single

from ..errors import Unsupported
from ..hints import SOLVERS
from ..limits import STOCK_GLANCE_SECONDS
from ..ode.shape import check_limits
from . import linear, nonlinear
from .all_hints import all_hints, best_of_linear
from .call import Call, unlisted
from .restraint import NONLINEAR_HINTS, admits, is_linear, is_product, is_restrained, is_stock_only
from .stock_hints import checked_stock_answer, stock_answer


class Way(Enum):
    OUR_HINT = auto()
    STOCK_HINT = auto()
    UNLISTED_HINT = auto()
    LINEAR = auto()
    BEST_OF_LINEAR = auto()
    NONLINEAR = auto()
    ALL = auto()


@dataclass(frozen=True)
class Route:
    call: Call
    way: Way

    def follow(self, simplify: bool) -> Any:
        return _ANSWERS[self.way](replace(self.call, simplify=simplify))


def route(eq: Any, func: Any, hint: Any, ics: Any, options: dict[str, Any]) -> Route | None:
    """Return the route of a call, or None to leave it alone."""
    if is_stock_only() or not isinstance(hint, str):
        return None
    call = Call.read(eq, func, hint, ics, options)
    way = None if call is None else _way(call)
    return None if call is None or way is None else Route(call, way)


def _way(call: Call) -> Way | None:
    name = call.hint.removesuffix("_Integral")
    if name in SOLVERS:
        return Way.OUR_HINT
    if name == "all":
        return Way.ALL
    if call.hint in ("default", "best"):
        # On a product, SymPy drops the conditions that a factor has no constants for.
        is_fitted_product = call.ics and is_product(call.eq, call.func)
        if is_fitted_product or not is_linear(call.eq, call.func):
            return Way.NONLINEAR
        return Way.LINEAR if call.hint == "default" else Way.BEST_OF_LINEAR
    if name not in NONLINEAR_HINTS or not is_restrained(single.solver_map.get(name)):
        return None
    if is_linear(call.eq, call.func) or admits(name, call.eq, call.func):
        return Way.STOCK_HINT
    return Way.UNLISTED_HINT


def _our_hint(call: Call) -> Any:
    name = call.hint.removesuffix("_Integral")
    solver = SOLVERS[name](call.ode_problem())
    if not solver._verify(call.func):
        raise _mismatch(call)
    return unlisted(solver.solve(call.ics, call.simplify, evaluate=name == call.hint))


def _unlisted_hint(call: Call) -> Any:
    """SymPy alone tries more than we list. What it gets right by name, it still gets."""
    if call.hint == "factorable":
        with suppress(NotImplementedError):
            return checked_stock_answer(call, STOCK_GLANCE_SECONDS)
    raise _mismatch(call)


def _mismatch(call: Call) -> ValueError:
    shown = call.eq
    try:
        check_limits(call.eq)
    except Unsupported as error:
        shown = f"({error})"  # Printing it could exhaust the stack.
    return ValueError(f"ODE {shown} does not match hint {call.hint}")


_ANSWERS = {
    Way.OUR_HINT: _our_hint,
    Way.STOCK_HINT: stock_answer,
    Way.UNLISTED_HINT: _unlisted_hint,
    Way.LINEAR: linear.answer,
    Way.BEST_OF_LINEAR: best_of_linear,
    Way.NONLINEAR: nonlinear.answer,
    Way.ALL: all_hints,
}
