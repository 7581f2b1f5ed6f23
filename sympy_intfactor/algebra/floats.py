"""Expressions as functions of floats, for searches that need many values of few digits."""

from __future__ import annotations

import cmath
import sys
from collections.abc import Callable, Sequence
from math import prod
from typing import Any

from sympy.core import Expr, Symbol

from .calculus import has
from .evaluation import Point

Numeric = Callable[[Sequence[Any]], Any]
# What such a function raises where it has no value.
NO_FLOAT = (ArithmeticError, ValueError)
_NAMES = "exp log sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh"
_FUNCTIONS: dict[str, Callable[..., Any]] = {name: getattr(cmath, name) for name in _NAMES.split()}
_RECIPROCALS = {
    "cot": "tan",
    "sec": "cos",
    "csc": "sin",
    "coth": "tanh",
    "sech": "cosh",
    "csch": "sinh",
}


def in_floats(e: Expr, variables: Sequence[Symbol], point: Point) -> Numeric:
    """Return ``e`` as a function of the values of ``variables``. ``point`` gives the others."""
    if not has(e, *variables):
        value = point(e)
        number = complex(value) if value.imag else float(value.real)
        return lambda values: number
    if e.is_Symbol:
        k = variables.index(e)
        return lambda values: values[k]
    name = type(e).__name__
    if not (e.is_Add or e.is_Mul or e.is_Pow or name in _FUNCTIONS or name in _RECIPROCALS):
        coarse = point.at_precision(2 * sys.float_info.mant_dig)
        return lambda values: complex(coarse.moved(dict(zip(variables, values)))(e))
    parts = [in_floats(a, variables, point) for a in e.args]
    first, last = parts[0], parts[-1]
    if e.is_Add:
        return lambda values: sum([part(values) for part in parts])
    if e.is_Mul:
        return lambda values: prod([part(values) for part in parts])
    if e.is_Pow and e.exp.is_Integer:
        n = int(e.exp)
        return lambda values: first(values) ** n
    if e.is_Pow:
        return lambda values: _real(first(values)) ** last(values)
    if name in _RECIPROCALS:
        reciprocal = _FUNCTIONS[_RECIPROCALS[name]]
        return lambda values: 1 / _real(reciprocal(first(values)))
    function = _FUNCTIONS[name]
    return lambda values: _real(function(first(values)))


def _real(value: Any) -> Any:
    """Drop an imaginary zero, whose sign would choose a side of a branch cut."""
    return value if value.imag else value.real
