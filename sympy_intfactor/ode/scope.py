"""The user's expressions <-> plain symbols, exact numbers and arbitrary functions."""

from __future__ import annotations

from fractions import Fraction
from itertools import count
from typing import Any

from sympy.core import Basic, Dummy, Expr, Float, Function, Rational, S, Symbol, Tuple
from sympy.core.function import AppliedUndef, Derivative, Subs
from sympy.core.mod import Mod
from sympy.core.relational import Equality
from sympy.functions import (
    Abs,
    DiracDelta,
    Heaviside,
    Piecewise,
    arg,
    ceiling,
    conjugate,
    floor,
    frac,
    im,
    re,
    sign,
)
from sympy.integrals.integrals import Integral

from ..algebra.calculus import (
    Arbitrary,
    arbitrary,
    diff,
    fresh,
    has,
    is_finite,
    nodes,
    outer_integral,
    symbols_of,
)
from ..errors import NotAnODE, Unsupported
from .equation import total_derivative

MOST_ORDER = 8
MOST_ROOT = 100
_NOT_ANALYTIC = (
    Abs,
    sign,
    Piecewise,
    Heaviside,
    DiracDelta,
    floor,
    ceiling,
    frac,
    Mod,
    re,
    im,
    arg,
    conjugate,
)


def constant(k: int) -> Symbol:
    """Return the k-th constant of integration."""
    return Symbol(f"C{k}")


def constants_in(e: Basic) -> list[Symbol]:
    return sorted((s for s in symbols_of(e) if s.name[0] == "C"), key=lambda s: int(s.name[1:]))


def _exact(number: Float) -> Rational:
    """Return the fraction that was most likely meant: 1/3 for 0.333333333333333."""
    decimal = Fraction(str(number))
    simple = decimal.limit_denominator(1000)
    meant = simple if abs(simple - decimal) <= abs(decimal) * Fraction(1, 10**14) else decimal
    return Rational(meant.numerator, meant.denominator)


class Translation:
    """Inside, x, y, y1, ... are the variables, a0, a1, ... the parameters and C1, ... constants."""

    def __init__(self, func: AppliedUndef) -> None:
        self.func = func
        (variable,) = func.args
        self.x = Symbol("x", positive=True) if variable.is_positive else Symbol("x")
        y = Symbol("y", positive=True) if func.is_positive else Symbol("y")
        self.jet = (y, *(Symbol(f"y{k}") for k in range(1, 2 * MOST_ORDER + 2)))
        self.has_floats = False
        self._inside: dict[Basic, Expr] = {func: y, variable: self.x}
        self._outside: dict[Basic, Expr] = {y: func, self.x: variable}
        self._names = {func.func.__name__, variable.name}

    def order(self, e: Expr) -> int:
        return max((k for k, v in enumerate(self.jet) if has(e, v)), default=-1)

    def __call__(self, e: Basic) -> Expr:
        if e not in self._inside:
            self._inside[e] = self._translate(e)
        return self._inside[e]

    def _translate(self, e: Any) -> Expr:
        if e.is_Float:
            self.has_floats = True
            return _exact(e)
        if not isinstance(e, Expr) or not e.is_commutative or (e.is_Atom and not is_finite(e)):
            raise Unsupported(f"{e} is not a finite scalar")
        if e.is_Symbol:
            return self._parameter(e)
        if e.is_Number or e.is_NumberSymbol or e is S.ImaginaryUnit:
            return e
        if e.is_Pow:
            n = self(e.exp)
            # A root of high index would be a generator of high degree.
            too_fine = n.is_Rational and n.q > MOST_ROOT
            return self(e.base) ** (self._parameter(e.exp) if too_fine else n)
        if e.is_Add or e.is_Mul:
            return e.func(*map(self, e.args))
        if isinstance(e, AppliedUndef):
            if e.func == self.func.func:
                raise NotAnODE(f"{e} is the unknown at another point")
            self._names.add(e.func.__name__)
            return arbitrary(e.func, (0,) * len(e.args))(*map(self, e.args))
        if isinstance(e, Derivative):
            return self._derivative(e)
        if isinstance(e, (Subs, Integral)):
            return self._binder(e)
        if isinstance(e, Function) and not isinstance(e, _NOT_ANALYTIC):
            return e.func(
                *(Tuple(*map(self, a)) if isinstance(a, Tuple) else self(a) for a in e.args)
            )
        if e.has(*self.func.args, self.func.func):
            raise Unsupported(f"{e.func.__name__} is not an analytic function")
        return self._parameter(e)

    def _parameter(self, e: Expr) -> Expr:
        """Name a parameter. A negative one becomes minus a positive one, for real forms."""
        self._names.update(str(s) for s in e.free_symbols)
        signed = e.is_nonnegative or e.is_nonpositive
        direction = -1 if e.is_nonpositive else 1
        known = (s.name for s, value in self._outside.items() if value == direction * e)
        name = next(known, f"a{len(self._outside)}")
        symbol = Symbol(name, positive=True) if signed else Symbol(name)
        self._outside[symbol] = direction * e
        return direction * symbol

    def _derivative(self, e: Derivative) -> Expr:
        value = self(e.expr)
        for variable, times in e.variable_count:
            v = self(variable)
            if not times.is_Integer or times + self.order(value) > MOST_ORDER or not v.is_Symbol:
                raise Unsupported(f"the order of a derivative is not a number up to {MOST_ORDER}")
            for _ in range(times):
                value = total_derivative(value, v, self.jet) if v == self.x else diff(value, v)
        return value

    def _binder(self, e: Subs | Integral) -> Expr:
        if isinstance(e, Subs):
            value, limits = self(e.expr), list(zip(e.variables, e.point))
        else:
            value, limits = self(e.function), e.limits
        for variable, *ends in limits:
            v, points = self(variable), [self(end) for end in ends or [variable]]
            if not v.is_Symbol or (v == self.x and self.order(value) >= 0):
                raise NotAnODE(f"{e} is not a function of {self.func} and its derivatives")
            if isinstance(e, Subs):
                value = value.xreplace({v: points[0]})
            else:
                u = fresh("u", value)
                value = Integral(value.xreplace({v: u}), (u, *points))
        return value

    def restore(self, e: Basic) -> Any:
        """Rewrite ``e`` in the user's names, with floats if the user wrote any."""
        x = self.func.args[0]
        names = {**self._outside}
        names.update(
            {v: Derivative(self.func, (x, k)) for k, v in enumerate(self.jet) if k and has(e, v)}
        )
        unused = (f"C{k}" for k in count(1) if f"C{k}" not in self._names)
        names.update({c: Symbol(next(unused)) for c in constants_in(e)})
        bound = [
            u
            for i in nodes(e)
            if isinstance(i, Integral)
            for u, *ends in i.limits
            if ends != [self.x]
        ]
        others = [
            s for s in dict.fromkeys([*bound, *sorted(symbols_of(e), key=str)]) if s not in names
        ]
        taken = set(self._names)
        for s in others:
            letters = "uvwz" if s.name[0] == "u" else s.name[0]
            spellings = (f"{letter}{k or ''}" for k in count() for letter in letters)
            names[s] = Symbol(next(name for name in spellings if name not in taken))
            taken.add(names[s].name)
        return _rebuild(_with_floats(e) if self.has_floats else e, names, self.x)


def _rebuild(e: Any, names: dict[Basic, Expr], x: Symbol) -> Basic:
    if e.is_Atom or e in names:
        return names.get(e, e)
    if isinstance(e, Integral):
        f, u, ends = outer_integral(e)
        if ends == [x] and not has(f, x):
            return Integral(_rebuild(f.xreplace({u: x}), names, x), names[x])
    args = [_rebuild(a, names, x) for a in e.args]
    if isinstance(e, Equality):
        return Equality(*args, evaluate=False)
    if not isinstance(e, Arbitrary):
        return e.func(*args)
    if not any(e.orders):
        return e.function(*args)
    # A slot needs a stand-in unless SymPy can differentiate by its argument alone.
    slots = [
        Dummy("xi") if k and not (a._diff_wrt and sum(b.has(a) for b in args) == 1) else a
        for a, k in zip(args, e.orders)
    ]
    slope = Derivative(e.function(*slots), *((a, k) for a, k in zip(slots, e.orders) if k))
    pairs = [(slot, a) for slot, a in zip(slots, args) if slot != a]
    return Subs(slope, *zip(*pairs)) if pairs else slope


def _with_floats(e: Any) -> Basic:
    """Evaluate the numbers of ``e``, but for signs, whole exponents, square roots and orders."""
    if isinstance(e, Expr) and not symbols_of(e) and e.is_number and not e.has(Integral):
        return e if e in (0, 1, -1) else e.evalf()
    if e.is_Atom:
        return e
    if isinstance(e, Equality):
        return Equality(*map(_with_floats, e.args), evaluate=False)
    if e.is_Pow and (e.exp.is_Integer or abs(e.exp) == S.Half):
        return _with_floats(e.base) ** e.exp
    if e.func.__name__ == "LambertW":
        return e.func(_with_floats(e.args[0]), *e.args[1:])
    return e.func(*map(_with_floats, e.args))
