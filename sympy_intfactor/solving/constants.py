"""Rename constants so that an answer reads well: exp(C1) becomes C1, and so does 2*C1 + 3."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

from sympy.core import Add, Expr, Mul, S, Symbol, Tuple
from sympy.core.cache import cacheit
from sympy.functions import exp
from sympy.integrals.integrals import Integral

from ..algebra.calculus import has, is_finite, minus, nodes, plus, size, split, symbols_of
from ..algebra.effort import TooHard
from ..algebra.field import normal
from ..algebra.isolation import isolate, linear_terms
from ..algebra.probes import is_zero
from ..translation import constant, constants_in
from .relation import Relation

MOST_NODES = 400
MOST_ROUNDS = 6
_POSITIVE = Symbol("k", positive=True)


def _variables(e: Expr) -> list[Symbol]:
    return [s for s in symbols_of(e) if s.name[0] not in "Cak"]


@cacheit
def cost(e: Expr) -> int:
    """Measure length, with more weight on constants, on what is done to them, and on I."""
    if e.is_Atom:
        if e.is_Rational:
            return 1 + (e.q != 1) + len(str(e.p)) // 4
        return 20 if e is S.ImaginaryUnit else 3 if constants_in(e) else 1
    inverse = e.is_Pow and e.exp.is_Integer
    disguised = not (e.is_Add or e.is_Mul or inverse) and constants_in(e) and not _variables(e)
    return (6 if disguised else 2) + sum(map(cost, e.args))


def _gathered(e: Expr) -> dict[Expr, Expr]:
    """Return the coefficient of each varying term of ``e``."""
    terms: dict[Expr, Expr] = {}
    for c, term in linear_terms(e, *_variables(e)):
        terms[term] = terms.get(term, S.Zero) + c
    return terms


@cacheit
def regroup(e: Expr) -> Expr:
    """Simplify the constant parts of ``e``, and distribute them where that is shorter."""
    if e.is_Atom or not isinstance(e, Expr):
        return e
    if not _variables(e):
        return min(e, normal(e), key=cost)
    if isinstance(e, Integral):
        ((u, *ends),) = e.limits
        outside, inside = split(regroup(e.function), u)
        return outside * Integral(inside, (u, *map(regroup, ends)))
    e = e.func(*map(regroup, e.args))
    if isinstance(e, exp):
        terms = _gathered(e.exp)
        fixed = terms.pop(S.One, S.Zero)
        apart = regroup(exp(fixed)) * exp(Add(*(regroup(c) * t for t, c in terms.items())))
        return apart if constants_in(fixed) else min(e, apart, key=cost)
    if e.is_Mul:
        fixed, rest = split(e, *_variables(e))
        e = regroup(fixed) * _joined(rest)
    if e.is_Add or (e.is_Mul and split(e, *_variables(e))[1].is_Add):
        return min(e, Add(*(regroup(c) * t for t, c in _gathered(e).items())), key=cost)
    return e


def _joined(product: Expr) -> Expr:
    """Write x*x**a as x**(a + 1), and exp(x)*exp(y) as exp(x + y)."""
    exponents: dict[Expr, list[Expr]] = {}
    for f in Mul.make_args(product):
        base, n = f.as_base_exp()
        exponents.setdefault(base, []).append(n)
    return Mul(*(b ** (regroup(Add(*n)) if n[1:] else n[0]) for b, n in exponents.items()))


def _disguises(e: Expr) -> list[Expr]:
    """Return the constant parts of ``e`` that hold a constant, longest first."""
    found = []
    for node in nodes(e):
        if not isinstance(node, Expr) or not constants_in(node):
            continue
        if not _variables(node):
            found.append(node)
        elif node.is_Add or node.is_Mul:
            found += _gathered(node).values()
    parts = [g for g in dict.fromkeys(found) if constants_in(g) and not g.is_Symbol]
    return sorted(parts, key=lambda g: -cost(g))[:8]


def _renamings(sides: Tuple) -> Iterator[Tuple]:
    for g in _disguises(sides):
        for c in reversed(constants_in(g)):
            for root in isolate(g, _POSITIVE, c)[:1]:
                # A positive symbol lets sqrt(k**2) become k. Elsewhere it would bring in I.
                linear = not any(n.is_Function or (n.is_Pow and n.exp != -1) for n in nodes(root))
                root = root.xreplace({_POSITIVE: c}) if linear else root
                renamed = sides.xreplace({g: c if linear else _POSITIVE, c: root})
                if is_finite(renamed):
                    yield Tuple(*map(regroup, renamed)).xreplace({_POSITIVE: c})


def tidy(relation: Relation) -> Relation:
    """Change constants while that shortens ``relation``. The result needs a new check."""
    sides = Tuple(*relation)
    if size(sides) > MOST_NODES:
        return relation
    try:
        sides = Tuple(*map(regroup, sides))
        for _ in range(MOST_ROUNDS):
            shorter = next((s for s in _renamings(sides) if cost(s) < cost(sides)), None)
            if shorter is None:
                break
            sides = shorter
    except TooHard:
        pass
    return Relation(*sides)


def renumbered(relation: Relation) -> Relation:
    names = {c: constant(k + 1) for k, c in enumerate(constants_in(Tuple(*relation)))}
    return Relation(*(side.xreplace(names) for side in relation))


def distinct(relations: Sequence[Relation]) -> list[Relation]:
    """Drop each relation that a reflection or a half turn of constants makes of an earlier one."""
    kept: list[Relation] = []
    for relation in relations:
        if not any(_same_family(old, relation) for old in kept):
            kept.append(relation)
    return kept


def _same_family(a: Relation, b: Relation) -> bool:
    first, second = a.difference, b.difference
    constants = constants_in(second)
    angles = [n.args[0] for n in nodes(second) if n.func.__name__ in ("sin", "cos")]
    images = [[c, -c, *([c + S.Pi] if any(has(t, c) for t in angles) else [])] for c in constants]
    for image in product(*images):
        other = second.xreplace(dict(zip(constants, image)))
        if is_zero(minus(first, other)) or (not a.lhs.is_Symbol and is_zero(plus(first, other))):
            return True
    return False
