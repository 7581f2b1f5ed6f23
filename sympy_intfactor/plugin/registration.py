"""Put the hints into SymPy, and take them out. No other module changes SymPy's state."""

from __future__ import annotations

import inspect
import threading
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import wraps
from importlib import import_module
from typing import Any

import sympy

_lock = threading.Lock()
_undo: list[Callable[[], None]] = []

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
            and {"dsolve_system", "classify_sysode"} <= {*ode.dsolve.__code__.co_names}
            and list(inspect.signature(ode.dsolve).parameters)[-3:-1] == ["x0", "n"]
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


def register() -> None:
    """Make the hints known to ``dsolve`` and ``classify_ode``.

    Importing the package does this. A second call changes nothing.
    """
    with _lock:
        if not _undo:
            _check_sympy()
            _wrap_seams()
            _mark_defaults()
            _add_hints()


def unregister() -> None:
    """Take out what `register` put in, and nothing else. The toolbox functions keep working."""
    with _lock:
        while _undo:
            _undo.pop()()


def _wrap(owner: Any, name: str, wrapper: Callable[..., Any]) -> None:
    """Send the calls of a function through ``wrapper``, which gets that function first."""
    stock, is_active = getattr(owner, name), True

    @wraps(stock)
    def wrapped(*args: Any, **options: Any) -> Any:
        return wrapper(stock, *args, **options) if is_active else stock(*args, **options)

    def undo() -> None:
        nonlocal is_active
        is_active = False  # Someone else may have wrapped it since, and keeps calling it.
        if getattr(owner, name) is wrapped:
            setattr(owner, name, stock)

    setattr(owner, name, wrapped)
    _undo.append(undo)


def _wrap_seams() -> None:
    from sympy.solvers.ode import ode, single, systems

    from . import seams

    _wrap(ode, "_desolve", seams.desolve)
    _wrap(ode, "_helper_simplify", seams.helper_simplify)
    _wrap(ode, "classify_sysode", seams.classify_sysode)
    _wrap(systems, "dsolve_system", seams.dsolve_system)
    _wrap(single.SingleODESolver, "matches", seams.matches)


def _mark_defaults() -> None:
    """Keep the values of the defaults of ``x0`` and ``n``, but make them known as defaults."""
    from sympy.solvers.ode.ode import dsolve

    from .call import Omitted

    stock = dsolve.__defaults__
    dsolve.__defaults__ = (*stock[:-2], *map(Omitted, stock[-2:]))
    _undo.append(lambda: setattr(dsolve, "__defaults__", stock))


def _add_hints() -> None:
    from sympy.solvers import ode as package
    from sympy.solvers.ode import ode, single

    from ..hints import SOLVERS

    integrals = [f"{hint}_Integral" for hint in SOLVERS]
    ours = [*SOLVERS, *integrals]
    solvers, hints, stock_order = single.solver_map, ode.allhints, [*single.solver_map]
    # A SymPy with the patch of doc/upstream has some of our hints itself.
    displaced = {hint: solvers[hint] for hint in SOLVERS if hint in solvers}

    def undo() -> None:
        solvers.update(displaced)
        _reorder(solvers, _without(solvers, ours, stock_order))
        for owner in (ode, package):
            left = tuple(_without(owner.allhints, ours, hints))
            owner.allhints = hints if left == hints else left

    others = [h for h in hints if h not in integrals]
    ode.allhints = package.allhints = (*_with(others, SOLVERS), *integrals)
    solvers.update(SOLVERS)
    _reorder(solvers, _with(stock_order, SOLVERS))
    _undo.append(undo)


def _with(stock: Iterable[str], ours: Collection[str]) -> list[str]:
    """Place our hints after the stock ones for linear ODEs, and before `_OVERTAKEN`."""
    moved, last = _OVERTAKEN
    names = [h for h in stock if h != moved and h not in ours]
    place = names.index(last)
    return [*names[:place], *ours, moved, *names[place:]]


def _without(current: Iterable[str], ours: Collection[str], stock: Sequence[str]) -> list[str]:
    """Undo `_with`, and keep what others have added since."""
    names = [h for h in current if h not in ours]
    for place, hint in reversed(list(enumerate(stock))):
        if hint in ours or (hint == _OVERTAKEN[0] and hint in names):
            names = [h for h in names if h != hint]
            later = (names.index(h) for h in stock[place + 1 :] if h in names)
            names.insert(next(later, len(names)), hint)
    return names


def _reorder(solver_map: dict[str, Any], hints: list[str]) -> None:
    entries = {hint: solver_map[hint] for hint in hints}
    solver_map.clear()
    solver_map.update(entries)
