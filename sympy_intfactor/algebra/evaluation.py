"""The value of an expression at a reproducible pseudo-random point, with many digits."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from functools import lru_cache, reduce
from hashlib import blake2b
from operator import mul
from typing import Any

from mpmath.ctx_mp import MPContext
from mpmath.libmp import NoConvergence
from sympy.core import Basic, Expr, S, Symbol
from sympy.functions import airyaiprime, airybiprime, hyper
from sympy.integrals.integrals import Integral

from ..limits import check_clock
from .calculus import Arbitrary, outer_integral, symbols_of

BITS = 200
MOST_BITS = 6000
_MPMATH_NAMES = {"Abs": "fabs", "LambertW": "lambertw", "Ei": "ei", "Si": "si", "Ci": "ci"}
_PLAIN = "exp log sin cos tan cot sec csc sinh cosh tanh coth sech csch asin acos atan acot atan2"
_SPECIAL = "asec acsc asinh acosh atanh acoth sign erf erfc erfi gamma airyai airybi"
_BESSEL = "besselj bessely besseli besselk"
_MPMATH_NAMES.update({name: name for name in f"{_PLAIN} {_SPECIAL} {_BESSEL}".split()})
_local = threading.local()


class NoValue(ArithmeticError):
    """The expression is singular at the point, or cannot be evaluated there."""


def digest(*key: object) -> int:
    """Return 64 pseudo-random bits that depend on ``key`` alone."""
    return int.from_bytes(blake2b(repr(key).encode(), digest_size=8).digest(), "big")


def _context() -> Any:
    """Return this thread's own mpmath context: the global one is the user's."""
    if not hasattr(_local, "context"):
        _local.context = MPContext()
    return _local.context


@lru_cache(maxsize=512)
def _call(mp: Any, bits: int, name: str, *args: Any) -> Any:
    """The same points recur in every test, and special functions are slow."""
    return getattr(mp, name)(*args)


class Point:
    """A reproducible pseudo-random value for every symbol and arbitrary function.

    A sum that cancels to rounding error is exactly zero. ``real`` turns false once
    a root or a logarithm has left the real line.
    """

    def __init__(
        self,
        index: int,
        signed: bool = False,
        values: Mapping[Symbol, Any] | None = None,
        bits: int = BITS,
    ) -> None:
        self.index, self.signed, self.bits = index, signed, bits
        self.given = dict(values or {})
        self.known: dict[Basic, Any] = dict(self.given)
        self.real = True
        self.spread = 0  # bits between the largest and the smallest term of a sum

    def moved(self, values: Mapping[Symbol, Any]) -> Point:
        """Return this point with other values for some symbols."""
        values = {v: _context().convert(value) for v, value in values.items()}
        point = Point(self.index, self.signed, {**self.given, **values}, self.bits)
        kept = {e: value for e, value in self.known.items() if symbols_of(e).isdisjoint(values)}
        point.known.update(kept)
        point.real = _context().mpc not in map(type, point.known.values())
        return point

    def __call__(self, e: Expr) -> Any:
        check_clock()
        self.mp = _context()
        self.mp.prec = self.bits
        try:
            value = self._value(e)
        except (ZeroDivisionError, OverflowError, ValueError, TypeError, NoConvergence) as error:
            raise NoValue from error
        if not self.mp.isfinite(value):
            raise NoValue
        return value

    def annuls(self, e: Expr) -> bool:
        """Tell whether ``e`` is zero here, with enough digits for its smallest term."""
        zero = not self(e)
        needed = 2 * self.spread + (BITS // 2 if zero else 0)
        if needed <= self.bits or self.given:  # given values have no more digits to offer
            return zero
        if needed > MOST_BITS:
            raise NoValue
        return Point(self.index, self.signed, self.given, needed + BITS).annuls(e)

    def _value(self, e: Any) -> Any:
        value = self.known.get(e)
        if value is None:
            value = self._compute(e)
            if type(value) is self.mp.mpc:
                self.real = False
            self.known[e] = value
        return value

    def _compute(self, e: Any) -> Any:
        mp = self.mp
        if e.is_Symbol:
            return self._symbol(e)
        if e.is_Rational:
            return mp.mpf(e.p) if e.q == 1 else mp.mpf(e.p) / e.q
        if e.is_Add:
            return self._sum([self._value(a) for a in e.args])
        if e.is_Mul:
            return reduce(mul, [self._value(a) for a in e.args])
        if e.is_Pow:
            base = self._value(e.base)
            return base ** (e.exp.p if e.exp.is_Integer else self._moderate(self._value(e.exp)))
        if e is S.ImaginaryUnit:
            return mp.j
        if e.is_NumberSymbol or e.is_Float:
            return mp.make_mpf(e._as_mpf_val(self.bits))
        if e.is_Atom:
            raise NoValue
        if isinstance(e, Integral):
            return self._integral(e)
        if isinstance(e, hyper):
            top, bottom = ([self._value(a) for a in side] for side in (e.ap, e.bq))
            return mp.hyper(top, bottom, self._moderate(self._value(e.argument)))
        return self._function(e, [self._value(a) for a in e.args])

    def _symbol(self, s: Symbol) -> Any:
        bits = digest(s.name, self.index)
        scale = 1 if self.index < 2 else (0.25, 1, 1, 4)[bits >> 2 & 3]
        negative = self.signed and (bits & 1 or self.index == 1)
        if s.is_nonpositive or (negative and not s.is_nonnegative):
            scale = -scale
        return self.mp.mpf(scale * (0.3 + 1.4 * bits / 2**64))

    def _sum(self, terms: list[Any]) -> Any:
        mp = self.mp
        total = mp.fsum(terms)
        sizes = [mp.mag(t) for t in terms if t]
        if not sizes:
            return total
        self.spread = max(self.spread, max(sizes) - min(sizes))
        return total if mp.mag(total) > max(sizes) - self.bits * 3 // 4 else mp.zero

    def _moderate(self, value: Any) -> Any:
        if self.mp.mag(value) > 40:  # a tower of exponentials would fill the memory
            raise NoValue
        return value

    def _function(self, e: Any, args: list[Any]) -> Any:
        mp, name = self.mp, type(e).__name__
        if isinstance(e, (airyaiprime, airybiprime)):
            return getattr(mp, name[:6])(self._moderate(args[0]), derivative=1)
        if isinstance(e, Arbitrary) or name not in _MPMATH_NAMES:
            where = [int(mp.nint(part * 2**16)) for a in args for part in (a.real, a.imag)]
            return mp.mpf(0.3 + 1.4 * digest(name, where, self.index) / 2**64)
        if name == "LambertW" and len(args) == 2:
            return mp.lambertw(args[0], int(args[1]))
        if name not in ("log", "atan", "asinh", "tanh", "LambertW", "Abs"):
            self._moderate(args[-1])
        return _call(mp, mp.prec, _MPMATH_NAMES[name], *args)

    def _integral(self, e: Integral) -> Any:
        """Stand in for the integral by a two-point rule.

        That keeps linear relations between integrals, and is otherwise generic.
        """
        f, u, ends = outer_integral(e)
        high = self._value(ends[-1])
        low = self._value(ends[0]) if len(ends) == 2 else high * 0.875
        total = self.mp.zero
        for node in (0.2113, 0.7887) if high != low else ():
            values = {**self.given, u: low + node * (high - low)}
            inner = Point(self.index, self.signed, values, self.bits)
            total += inner(f)
            self.real = self.real and inner.real
        return total * (high - low) / 2
