"""Equations in a list, a tuple or a ``Matrix``, which ``dsolve`` sends to ``dsolve_system``."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from sympy.core.relational import Equality
from sympy.utilities.iterables import iterable

from . import nonlinear
from .call import Call, listed
from .restraint import is_linear, is_stock_only

# ``dsolve`` swallows a refusal of ``dsolve_system``, and then asks ``classify_sysode``.
# That call lacks ``ics``, so it cannot find the same refusal again.
_refused: ContextVar[tuple[Any, Exception] | None] = ContextVar("refused", default=None)


def system_call(eqs: Any, funcs: Any, t: Any, ics: Any) -> Call | None:
    """Return the call for one nonlinear ODE in a container, or None to leave it alone."""
    if is_stock_only() or not _is_single(eqs):
        return None
    (eq,), (func,) = eqs, funcs if _is_single(funcs) else [funcs]
    call = Call.read(eq, func, "default", ics, {})
    if call is None or t not in (None, *call.func.args) or is_linear(call.eq, call.func):
        return None
    return call


def _is_single(container: Any) -> bool:
    return iterable(container) and hasattr(container, "__len__") and len(container) == 1


def system_answer(call: Call) -> list[list[Equality]]:
    """Return one list for each branch, as ``dsolve_system`` does."""
    return [[branch] for branch in listed(nonlinear.answer(call))]


@contextmanager
def refusal_kept(eqs: Any, doit: bool) -> Iterator[None]:
    """Keep a refusal for `repeat_refusal`. A call without ``doit`` is not from ``dsolve``."""
    try:
        yield
    except NotImplementedError as error:
        _refused.set((eqs, error) if doit else None)
        raise


def repeat_refusal(eqs: Any) -> None:
    """Raise the error that ``dsolve`` has just swallowed for these very equations, if any."""
    refused = _refused.get()
    _refused.set(None)
    if refused and refused[0] is eqs:
        raise refused[1]
