"""Solve R(x, y, p) = C for x or y instead of p, with the slope p as the parameter."""

from __future__ import annotations

from collections.abc import Iterator

from sympy.core import Expr, Symbol

from ..algebra.calculus import diff, fresh, has
from ..algebra.field import normal
from ..algebra.isolation import isolate
from ..algebra.probes import is_zero
from ..auxiliary.first_order import first_order_integral
from ..equation import Equation
from .relation import Relation


def along_slope(
    level: Relation, x: Symbol, y: Symbol, p: Symbol
) -> Iterator[tuple[Symbol, Expr, Symbol, Expr]]:
    """Yield (v, V, w, G): on ``level``, v is V(w, p), and G(w, p) is constant.

    v and w are x and y in some order. Differentiating v = V gives a first-order ODE for w(p).
    """
    for v, w, dv_dw in ((y, x, p), (x, y, 1 / p)):
        roots = isolate(*level, v)
        for root in roots:
            gap = dv_dw - diff(root, w)
            if has(root, p) and not is_zero(gap):
                found = first_order_integral(Equation(p, (w,), normal(diff(root, p) / gap)))
                if found:
                    yield v, root, w, found[1]
        if roots:
            return


def parametrize(
    level: Relation, equation: Equation, constant: Symbol
) -> tuple[Symbol, list[tuple[Expr, Expr]]]:
    """Return a parameter t, and x(t) and y(t) for each branch that satisfies the equation."""
    x, y, p = equation.variables
    t, found = fresh("t", *level), []
    for v, root, w, integral in along_slope(level, x, y, p):
        for value in isolate(integral, constant, w):
            curve = {w: value, v: root.xreplace({w: value})}
            speed = diff(curve[x], p)
            consistent = is_zero(diff(curve[y], p) - p * speed)
            if consistent and is_zero(speed * equation.phi.xreplace(curve) - 1):
                found.append((curve[x].xreplace({p: t}), curve[y].xreplace({p: t})))
    return t, found
