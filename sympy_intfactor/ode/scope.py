"""What the plain symbols of one problem stand for, and the way back to the user's names."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import count
from typing import Any

from sympy.core import Basic, Dummy, Expr, S, Symbol
from sympy.core.function import AppliedUndef, Derivative, Subs
from sympy.core.relational import Equality
from sympy.functions import LambertW
from sympy.integrals.integrals import Integral

from ..algebra.calculus import Arbitrary, has, nodes, outer_integral, symbols_of
from .equation import order_in
from .symbols import constants_in, variables_of


@dataclass(frozen=True)
class Scope:
    """``jet`` is y, y', ...; ``parameters`` pairs each with its value; ``names`` are taken."""

    func: AppliedUndef
    x: Symbol
    jet: tuple[Symbol, ...]
    parameters: tuple[tuple[Symbol, Expr], ...]
    names: frozenset[str]
    has_floats: bool

    def order(self, e: Expr) -> int:
        return order_in(e, self.jet)

    def restore(self, e: Basic) -> Any:
        """Rewrite ``e`` in the user's names, with floats if the user wrote any."""
        (x,) = self.func.args
        names = {self.x: x, self.jet[0]: self.func, **dict(self.parameters)}
        names |= {
            v: Derivative(self.func, (x, k)) for k, v in enumerate(self.jet) if k and has(e, v)
        }
        unused = (f"C{k}" for k in count(1) if f"C{k}" not in self.names)
        names |= {c: Symbol(next(unused)) for c in constants_in(e)}
        limits = (limit for i in nodes(e) if isinstance(i, Integral) for limit in i.limits)
        bound = [u for u, *ends in limits if ends != [self.x]]
        taken = set(self.names)
        # What remains is a variable of integration, or the parameter of a curve.
        for s in dict.fromkeys([*bound, *variables_of(e)]):
            if s not in names:
                letters = "uvwz" if s in bound else "t"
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
    if isinstance(e, LambertW):
        return e.func(_with_floats(e.args[0]), *e.args[1:])
    return e.func(*map(_with_floats, e.args))
