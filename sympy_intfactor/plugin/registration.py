"""Put the hints into SymPy, and take them out. No other module changes SymPy's state."""

from __future__ import annotations

import inspect
import threading
from importlib import import_module
from typing import Any

import sympy

_lock = threading.Lock()
_saved: list[tuple[Any, str, Any]] = []
_saved_map: dict[str, Any] = {}

# The stock hints that claim a nonlinear ODE and may stall. Ours go before them.
_OVERTAKEN = ("Liouville", "nth_order_reducible")
_SIGNATURES = {
    "_desolve": ["eq", "func", "hint", "ics", "simplify"],
    "_helper_simplify": ["eq", "hint", "match", "simplify", "ics"],
}


def _check_sympy() -> None:
    """Raise ``ImportError`` unless SymPy has the internals that `register` relies on."""
    try:
        ode, single = (import_module(f"sympy.solvers.ode.{name}") for name in ("ode", "single"))
        fits = (
            tuple(map(int, sympy.__version__.split(".")[:2])) >= (1, 13)
            and isinstance(single.solver_map, dict)
            and isinstance(ode.allhints, tuple)
            and all(
                h in single.solver_map and h in ode.allhints for h in ("factorable", *_OVERTAKEN)
            )
            and hasattr(single.SinglePatternODESolver, "_matches")
            and hasattr(single.SingleODESolver, "matches")
            and all(
                name in ode.dsolve.__code__.co_names
                and list(inspect.signature(getattr(ode, name)).parameters)[:5] == parameters
                for name, parameters in _SIGNATURES.items()
            )
        )
    except (ImportError, AttributeError, TypeError, ValueError):
        fits = False
    if not fits:
        raise ImportError(
            f"sympy-intfactor cannot work with SymPy {sympy.__version__}: "
            "its ODE solver is not built like those of SymPy 1.13 and 1.14"
        )


def _ordered(stock: Any, ours: list[str]) -> list[str]:
    """Place our hints after the stock ones for linear ODEs, and before `_OVERTAKEN`."""
    names = [h for h in stock if h not in _OVERTAKEN[:-1]]
    place = names.index(_OVERTAKEN[-1])
    return [*names[:place], *ours, *_OVERTAKEN[:-1], *names[place:]]


def register() -> None:
    """Make the hints known to ``dsolve`` and ``classify_ode``.

    Importing the package does this. A second call changes nothing.
    """
    with _lock:
        if not _saved:
            _check_sympy()
            _install()


def _install() -> None:
    from sympy.solvers import ode as package
    from sympy.solvers.ode import ode, single

    from ..hints import SOLVERS
    from .routing import Request, claim
    from .stock_hints import guarded_match

    desolve, helper_simplify = ode._desolve, ode._helper_simplify
    stock_matches = single.SingleODESolver.matches

    # dsolve calls these two in turn, and only the second learns its ``simplify``.
    def _desolve(
        eq: Any,
        func: Any = None,
        hint: str = "default",
        ics: Any = None,
        simplify: bool = True,
        **options: Any,
    ) -> Any:
        passed_on = {name: value for name, value in options.items() if name != "type"}
        request = claim(eq, func, hint, {"ics": ics, **passed_on})
        if request is None:
            return desolve(eq, func, hint, ics, simplify, **options)
        return {"hint": request}

    def _helper_simplify(
        eq: Any, hint: Any, match: Any, simplify: bool = True, ics: Any = None, **options: Any
    ) -> Any:
        if isinstance(hint, Request):
            return hint.answer(simplify)
        return helper_simplify(eq, hint, match, simplify, ics, **options)

    def matches(solver: Any) -> bool:
        return guarded_match(solver, lambda: stock_matches(solver))

    hints = (*_ordered(ode.allhints, list(SOLVERS)), *(f"{hint}_Integral" for hint in SOLVERS))
    for owner, name, value in (
        (ode, "_desolve", _desolve),
        (ode, "_helper_simplify", _helper_simplify),
        (single.SingleODESolver, "matches", matches),
        (ode, "allhints", hints),
        (package, "allhints", hints),
    ):
        _saved.append((owner, name, getattr(owner, name)))
        setattr(owner, name, value)
    _saved_map.update(single.solver_map)
    classes = {**_saved_map, **SOLVERS}
    _refill(single.solver_map, {h: classes[h] for h in _ordered(_saved_map, list(SOLVERS))})


def unregister() -> None:
    """Put SymPy back as it was before `register`. The toolbox functions keep working."""
    with _lock:
        if _saved:
            _refill(import_module("sympy.solvers.ode.single").solver_map, _saved_map)
            _saved_map.clear()
        while _saved:
            setattr(*_saved.pop())


def _refill(solver_map: dict[str, Any], entries: dict[str, Any]) -> None:
    solver_map.clear()
    solver_map.update(entries)
