"""Solve R(x, y, p) = C for x or y instead of p, with the slope p as the parameter."""

from __future__ import annotations

from collections.abc import Iterator

from sympy.core import Expr, Symbol, Tuple

from ..algebra.calculus import diff, has, size
from ..algebra.field import normal
from ..algebra.isolation import isolate
from ..algebra.levels import simplest_level
from ..algebra.probes import is_zero
from ..first_order.classes import first_order_integral
from ..limits import PARAMETRIC_NODES
from ..ode.equation import Equation
from ..ode.relation import Relation
from ..ode.symbols import constant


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
            if has(root, p) and size(root) <= PARAMETRIC_NODES and not is_zero(gap):
                found = first_order_integral(Equation(p, (w,), normal(diff(root, p) / gap)))
                if found:
                    yield v, root, w, found[1]
        if roots:
            return


def curves(integral: Expr, equation: Equation) -> Iterator[Tuple]:
    """Yield x and y as functions of the slope, for each branch."""
    x, y, p = equation.variables
    for _v, root, w, second in along_slope(Relation(integral, constant(1)), x, y, p):
        for value in isolate(simplest_level(second, w, p), constant(2), w):
            other = root.xreplace({w: value})
            yield Tuple(value, other) if w == x else Tuple(other, value)


def is_solution_curve(equation: Equation, of_x: Expr, of_y: Expr) -> bool:
    x, y, p = equation.variables
    speed, phi = diff(of_x, p), equation.phi.xreplace({x: of_x, y: of_y})
    return is_zero(diff(of_y, p) - p * speed) and is_zero(speed * phi - 1)
