"""The conditions in ``ics``."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from sympy.core import Basic, Expr, Function, SympifyError, sympify
from sympy.core.function import AppliedUndef, Derivative, Subs


class Condition(NamedTuple):
    """The derivative of this ``order`` has this ``value`` where x is ``point``."""

    order: int
    point: Expr
    value: Expr


class ValueAt(Function):
    """The derivative of some order at some point, where it stands in the value of a condition."""


def with_values_at(value: Expr, func: AppliedUndef) -> Expr:
    """Replace y(0) and its kin by `ValueAt`, as in the flux condition y'(0) = -1/y(0)."""
    if isinstance(value, (Subs, Derivative, AppliedUndef)) and value.has(func.func):
        return ValueAt(*parse_key(value, func))
    return (
        value.func(*(with_values_at(a, func) for a in value.args))
        if value.has(func.func)
        else value
    )


def described(conditions: Iterable[Condition], func: AppliedUndef) -> str:
    return ", ".join(
        f"{func.func}{chr(39) * order}({point}) = {value}" for order, point, value in conditions
    )


def parse_conditions(
    ics: Mapping[Basic, object] | None, func: AppliedUndef
) -> tuple[Condition, ...]:
    """Return the conditions in the user's names, or raise ``ValueError``."""
    check_keys(ics, func)
    found = [Condition(*parse_key(k, func), _value(k, v, func)) for k, v in (ics or {}).items()]
    return tuple(sorted(found, key=lambda c: c.order))


def check_keys(ics: Any, func: AppliedUndef) -> None:
    """Raise ``ValueError`` unless ``ics`` is a dictionary of conditions on ``func``."""
    if ics is not None and not isinstance(ics, Mapping):
        raise ValueError(f"ics must be a dictionary, not a {type(ics).__name__}: {_usage(func)}")
    for key in ics or {}:
        parse_key(key, func)


def has_string(ics: Mapping[Basic, object] | None) -> bool:
    return any(isinstance(value, str) for value in (ics or {}).values())


def parse_key(key: Any, func: AppliedUndef) -> tuple[int, Expr]:
    """Return the order of the derivative that ``key`` stands for, and the point."""
    inner = key.expr if isinstance(key, Subs) else key
    call = inner.expr if isinstance(inner, Derivative) else inner
    counts = inner.variable_count if isinstance(inner, Derivative) else ()
    if not (
        isinstance(call, AppliedUndef)
        and call.func == func.func
        and len(call.args) == 1
        and all(v == call.args[0] and n.is_Integer for v, n in counts)
        and (not isinstance(key, Subs) or tuple(key.variables) == call.args)
    ):
        raise ValueError(f"{key} is no condition on {func}: {_usage(func)}")
    point = key.point[0] if isinstance(key, Subs) else call.args[0]
    if func.args[0] in point.free_symbols:
        raise ValueError(f"The condition on {key} must not depend on {func.args[0]}")
    return sum(int(n) for _, n in counts), point


def _value(key: Basic, given: object, func: AppliedUndef) -> Expr:
    wanted = f"The condition on {key} needs a number or an expression"
    if isinstance(given, str):
        raise ValueError(f"{wanted}, not a string")
    try:
        value = sympify(given, strict=True)
    except SympifyError:
        value = None
    if not isinstance(value, Expr):
        raise ValueError(f"{wanted}, not {given!r}")
    if func.args[0] in value.free_symbols:
        raise ValueError(f"The condition {key} = {value} must not depend on {func.args[0]}")
    return value


def _usage(func: AppliedUndef) -> str:
    (x,) = func.args
    return f"write ics={{{func.func}(0): 1, {func}.diff({x}).subs({x}, 0): 2}}"
