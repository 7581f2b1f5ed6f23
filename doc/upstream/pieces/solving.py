"""From integrating factors to solutions."""

from __future__ import annotations

from contextlib import suppress
from itertools import chain
from math import lcm
from typing import TYPE_CHECKING

from sympy.core import Add, Dummy, Eq, Function, Lambda, Mul, Pow, S, Subs, Tuple, count_ops
from sympy.functions import atan, atanh, exp, log, tan, tanh
from sympy.integrals import Integral
from sympy.simplify import fraction, powsimp

from sympy_intfactor.factors.paper.exactness import (
    Candidate,
    first_integral_from,
    is_integrating_factor,
)

from .primitives import (
    _expanded,
    _exponential,
    _generators,
    _square_root,
    antiderivative,
    coefficients,
    depends_on,
    diff,
    is_zero,
    normal,
)

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from sympy.core import Expr, Symbol
    from sympy.core.function import AppliedUndef

    from .equation import Equation

# These return a formula, and integrate nothing themselves. The other hints may search for ever.
FIRST_ORDER_HINTS = ("separable", "1st_linear", "Bernoulli", "1st_exact")
MAX_SLOPE_SIZE = 120  # terms times generators: those hints expand, cancel and factor the ODE

_INVERSES = {exp: log, log: exp, atan: tan, atanh: tanh}


class OnlyReducedError(NotImplementedError):
    """The order drops, but no further. ``reductions`` holds the first integrals, as equations."""

    def __init__(self, reductions: list[Eq]):
        super().__init__(reductions)
        self.reductions = reductions

    def __str__(self) -> str:
        return f"The ODE has the first integral {self.reductions[0]}, which cannot be solved"


def integrating_factors(equation: Equation, method: Callable) -> list[Expr]:
    """Return the first factor of ``method`` that passes the test, or a pair of them."""
    found = []
    with suppress(NotImplementedError):
        for item in method(equation):
            if isinstance(item, Candidate) and is_integrating_factor(equation, item.mu):
                found.append(item.mu)
                if item.of_two != 0:
                    break
    return found


def _level(equation: Equation, R: Expr, v: Symbol) -> Expr:
    """Return a function of R that is easier to solve for ``v``: the product for a sum of logs."""
    parts = [t.as_independent(v, as_Add=False) for t in Add.make_args(R) if t.has(v)]
    if not parts or any(g.func != log or c.has(*equation.variables) for c, g in parts):
        return R
    scale = parts[0][0] / lcm(*(normal(c / parts[0][0]).as_coeff_Mul()[0].q for c, _ in parts))
    return _exponential(Add(*(term / scale for term in Add.make_args(R))), v)


def _roots(e: Expr, v: Symbol) -> list[Expr]:
    """Solve a quadratic in ``v``, or invert one function of ``v``. ``solve`` has no bound."""
    e = Mul(*(f for f in Mul.make_args(fraction(normal(e))[0]) if f.has(v)))
    if quadratic := coefficients(e, v, 2):
        c, b, a = quadratic
        if is_zero(a):
            return [normal(-c / b)] if b else []
        root = _square_root((b**2 - 4 * a * c) / (4 * a**2))
        return [normal(-b / (2 * a)) + sign * root for sign in (-1, 1)]
    terms = [term.as_independent(v, as_Add=False) for term in _expanded(e, v)]
    functions = {g for _, g in terms} - {S.One}
    if len(functions) != 1:
        return []
    value = normal(-Add(*(c for c, g in terms if g == 1)) / Add(*(c for c, g in terms if g != 1)))
    g, inner = powsimp(functions.pop(), combine="exp"), Dummy()
    if g.func in _INVERSES:
        value = _INVERSES[g.func](value)
    elif g.is_Pow and not g.exp.is_Integer and not g.exp.has(v):
        value **= normal(1 / g.exp)
    else:
        return []
    return [root.subs(inner, value) for root in _roots(g.args[0] - inner, v)]


def _by_first_order_hints(slope: Expr, x: Symbol, y: Symbol) -> Iterator[Expr]:
    """Yield functions of x and y that are constant where y' = slope."""
    from sympy.solvers.ode.single import SingleODEProblem, solver_map

    def integral(f: Expr, limits: tuple) -> Expr:
        return antiderivative(f, limits[0]).xreplace({limits[0]: limits[-1]})

    generators, parts = _generators(slope), fraction(normal(slope))
    terms = [t for part in parts for u in _expanded(part, x) for t in _expanded(u, y)]
    is_mixed = any(g.has(x) and g.has(y) for g in generators)
    if is_mixed or len(terms) * len(generators) > MAX_SLOPE_SIZE:
        return
    # Roots of sums get names, or separatevars would split them as if all were positive.
    roots = (e for e in Tuple(*parts).atoms(Pow) if not (e.exp.is_Integer or e.base.is_Symbol))
    names = {e: Function(Dummy().name)(y if e.has(y) else x) for e in roots if e.has(x, y)}
    func = Function(Dummy().name)(x)
    top, bottom = (part.xreplace(names).subs(y, func) for part in parts)
    problem = SingleODEProblem(bottom * func.diff(x) - top, func, x, prep=False)
    (constant,), C = problem.get_numbered_constants(), Dummy()
    for hint in FIRST_ORDER_HINTS:
        if (solver := solver_map[hint](problem)).matches():
            (solution,) = solver.get_general_solution()
            e = (solution.lhs - solution.rhs).xreplace({func: y, constant: C})
            e = e.replace(Subs, lambda f, old, new: f.xreplace(dict(zip(old, new))))
            for root, name in names.items():
                e = e.replace(name.func, Lambda(name.args, root))
            e = e.replace(Integral, integral)
            yield -e.xreplace({C: S.Zero}) / diff(e, C)


def _second_integral(equation: Equation, slope: Expr, others: list[Expr]) -> Expr | None:
    """Integrate y' = slope. Another first integral does it by elimination of y'."""
    (x, y, p), Phi = equation.variables, equation.phi
    if not is_zero(diff(slope, x) + slope * diff(slope, y) - Phi.subs(p, slope)):
        return None
    eliminated = (Add(*_expanded(R.subs(p, slope), y)) for R in others)
    for G in chain(eliminated, _by_first_order_hints(slope, x, y)):
        G = _level(equation, G, y)
        is_mixed = any(i.function.has(x) and i.function.has(y) for i in G.atoms(Integral))
        if not is_mixed and depends_on(G, y) and is_zero(diff(G, x) + slope * diff(G, y)):
            return min(G, normal(G), key=count_ops)
    return None


def solve_by_factors(
    equation: Equation, factors: list[Expr], func: AppliedUndef, constants: list[Symbol],
    explicit: bool = True,
) -> list[Eq]:
    """Find the first integral R of a factor, solve R = C1 for y', and integrate that.

    Each step is checked by differentiation. ``OnlyReducedError`` is raised if R is all there is.
    """
    (x, y, p), (C1, C2), (t,) = equation.variables, constants, func.args

    def up_to(f: Expr, *limits: tuple) -> Expr:
        """Write an integral by y as one up to y, so that y(x) can take its place."""
        for v, *ends in limits:
            u = Dummy("u") if v in (y, p) else v
            f = Integral(f.xreplace({v: u}), (u, *ends) if ends or u == v else (u, v))
        return f

    def restored(e: Expr) -> Expr:
        e = powsimp(e, combine="exp").replace(Integral, up_to)
        return e.xreplace({x: t}).subs(p, func.diff(t)).subs(y, func)

    integrals = []
    for mu in factors:
        with suppress(NotImplementedError):
            R = _level(equation, first_integral_from(equation, mu), p)
            if depends_on(R, p) and is_zero(equation.total(R)):
                integrals.append(R)
    if not integrals:
        raise NotImplementedError("The ODE has an integrating factor, but no known first integral")
    R, *others = integrals
    levels = []
    with suppress(NotImplementedError):
        levels = [_second_integral(equation, slope, others) for slope in _roots(R - C1, p)]
    if not levels or None in levels:
        raise OnlyReducedError([Eq(restored(R), C1) for R in integrals])
    solutions = []
    for G in levels:
        roots = []
        with suppress(NotImplementedError):
            roots = _roots(G - C2, y) if explicit else []
        found = [Eq(func, restored(root)) for root in roots] or [Eq(restored(G), C2)]
        solutions += [s for s in found if s.xreplace({C2: -C2}) not in solutions]
    return solutions
