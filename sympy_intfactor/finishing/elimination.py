"""Eliminate y' between two relations."""

from __future__ import annotations

from sympy.core import Expr, S, Symbol

from ..algebra.calculus import has, is_finite, size
from ..algebra.field import convert, normal
from ..algebra.forms import coefficients, collected, factors, numerator_denominator
from ..algebra.isolation import isolate
from ..ode.relation import Relation

MOST_NODES = 500


def eliminate(first: Relation, second: Relation, p: Symbol, y: Symbol) -> list[Relation]:
    """Return the relations without ``p`` that follow from these two."""
    polynomials = [_polynomial(r.difference, p) for r in (first, second)]
    if polynomials[0] and polynomials[1]:
        resultant = _resultant(polynomials[0], polynomials[1])
        found = [Relation(collected(f, y), S.Zero) for f, k in factors(resultant) if k > 0]
    else:
        options = [
            (roots, other)
            for one, other in ((first, second), (second, first))
            if (roots := isolate(*one, p))
        ]
        roots, other = min(options, key=lambda o: sum(map(size, o[0])), default=([], first))
        found = [Relation(other.lhs.xreplace({p: root}), other.rhs) for root in roots]
    return [r for r in found if has(r.lhs, y) and is_finite(r.lhs) and size(r.lhs) <= MOST_NODES]


def _polynomial(e: Expr, p: Symbol) -> list[Expr] | None:
    """Return the coefficients of the numerator in ``p``, if its degree is small."""
    found = coefficients(numerator_denominator(e)[0], p, 4)
    while found and found[-1] == 0:
        found.pop()
    return found


def _resultant(f: list[Expr], g: list[Expr]) -> Expr:
    """Run Euclid's algorithm. The result is the resultant up to leading coefficients."""
    while True:
        f, g = sorted((f, g), key=len, reverse=True)
        if len(g) <= 1:
            return g[0] if g else S.Zero
        ratio, shift = f[-1] / g[-1], len(f) - len(g)
        f = [normal(c - ratio * g[k - shift]) if k >= shift else c for k, c in enumerate(f[:-1])]
        while f and not convert(f[-1])[1]:
            f.pop()
