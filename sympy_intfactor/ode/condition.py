"""The conditions in ``ics``."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from sympy.core import Basic, Expr, sympify
from sympy.core.function import AppliedUndef, Derivative, Subs


class Condition(NamedTuple):
    """The derivative of this ``order`` has this ``value`` where x is ``point``."""

    order: int
    point: Expr
    value: Expr


def parse_conditions(
    ics: Mapping[Basic, object] | None, func: AppliedUndef
) -> tuple[Condition, ...]:
    """Return the conditions in the user's names, or raise ``ValueError``."""
    (x,), found = func.args, []
    for key, given in (ics or {}).items():
        if isinstance(given, str):
            raise ValueError(
                f"The condition on {key} needs a number or an expression, not a string"
            )
        value, inner = sympify(given, strict=True), key.expr if isinstance(key, Subs) else key
        call = inner.expr if isinstance(inner, Derivative) else inner
        if not isinstance(call, AppliedUndef) or call.func != func.func or len(call.args) != 1:
            raise ValueError(
                f"{key} is no condition on {func}: write ics={{{func.func}(0): 1, "
                f"{func}.diff({x}).subs({x}, 0): 2}}"
            )
        point = key.point[0] if isinstance(key, Subs) else call.args[0]
        if x in point.free_symbols or x in value.free_symbols:
            raise ValueError(f"The condition {key} = {value} must not depend on {x}")
        order = inner.derivative_count if isinstance(inner, Derivative) else 0
        found.append(Condition(int(order), point, value))
    return tuple(sorted(found, key=lambda c: c.order))
