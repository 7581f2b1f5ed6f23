"""Integrals of rational functions of v and of the square root of a quadratic.

The partial fractions, and so the possible terms of the integral, are known from the
denominator. One linear system finds their coefficients.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial

from sympy.core import Add, Expr, Symbol
from sympy.functions import acosh, asin, asinh, atan, atanh, log
from sympy.polys.rings import PolyElement

from ..algebra.calculus import quadrature
from ..algebra.factored import Factored, collect
from ..algebra.field import Field, convert, normal
from ..algebra.forms import involves, separate, square_root
from ..algebra.nullspace import MOST_UNKNOWNS, combination
from ..algebra.probes import looks_negative

# An integrand, and how to write its integral if it turns out to be needed.
Entry = tuple[Factored, Callable[[], Expr]]


def integrate_algebraic(f: Expr, v: Symbol, either_sign: bool) -> Expr | None:
    """With ``either_sign``, the result may be minus the integral for some signs of its symbols."""
    field, value = convert(f)
    roots = [i for i in field.varying(v) if field.kernels[i] != v]
    if v not in field.index or len(roots) > 1 or not set(roots) <= set(field.square_roots()):
        return None
    table = _Table(field, v, roots[0] if roots else None)
    if roots and table.degree(table.radicand) > 2:
        return None
    value = separate(field, value, field.varying(v))
    target = value[1].rationalized(roots)
    if target is not value[1] and table.degree(table.radicand) == 1:
        return None  # the root itself is a better variable
    if table.degree(target.numerator()) + table.degree(target.denominator()) > MOST_UNKNOWNS:
        return None
    parts = set(collect(target.numerator().expanded(), roots[0])) if roots else {0}
    entries: list[Entry] = []
    if 0 in parts:
        entries += [*table.algebraic_terms(target, field.one), *table.logarithms(target)]
    if 1 in parts and not table.radicand.factors:  # the root of a square is a sign
        sign = field.expr(table.root)
        logarithms = table.logarithms(target)
        entries += table.algebraic_terms(target, table.root)
        entries += [(g * table.root, lambda h=h: sign * h()) for g, h in logarithms]
    elif 1 in parts:
        entries += table.algebraic_terms(target, table.root)
        entries += table.radical_logarithms(target, either_sign and parts == {1})
    found = combination(field, target, [integrand for integrand, _ in entries], v)
    if found is None:
        return None
    return Add(*(field.expr(c * value[0]) * entries[i][1]() for i, c in found.items()))


def _arctangent(w: Expr, k: Expr) -> Expr:
    """Return the integral of dw/(w**2 + k), in a real form."""
    if looks_negative(k):
        root = square_root(-k)
        z = normal(w / root)
        return -atanh(normal(1 / z) if looks_negative(1 - z**2) else z) / root
    root = square_root(k)
    return atan(normal(w / root)) / root


def _arcsine(q: list[Expr], t: Expr, root: Expr, either_sign: bool) -> Expr:
    """Return the integral of dt/root, for root**2 = q0 + q1*t + q2*t**2."""
    c, b, a = q
    if a == 0:
        return 2 * root / b
    half_slope, discriminant = normal(a * t + b / 2), normal(b**2 / 4 - a * c)
    exact = (a * discriminant).is_number or either_sign
    if looks_negative(a):
        scale = square_root(-a)
        if exact:
            return -asin(normal(half_slope / square_root(discriminant))) / scale
        return -atan(normal(half_slope / (scale * root))) / scale
    scale = square_root(a)
    if exact and looks_negative(discriminant):
        return asinh(normal(half_slope / square_root(-discriminant))) / scale
    if either_sign:
        return acosh(normal(half_slope / square_root(discriminant))) / scale
    return log(normal(half_slope / scale) + root) / scale


class _Table:
    """The integrals that a given denominator allows."""

    def __init__(self, field: Field, v: Symbol, root: int | None) -> None:
        self.field, self.v, self.index = field, v, field.index[v]
        self.x = field.generator(self.index)
        self.root = field.one if root is None else field.generator(root)
        self.radicand = field.one if root is None else field.relations[root][1]

    def degree(self, value: Factored) -> int:
        return sum(f.degree(self.index) * k for f, k in value.factors.items())

    def poles(self, value: Factored) -> list[tuple[PolyElement, int]]:
        return [(f, -k) for f, k in value.factors.items() if k < 0 and involves(f, [self.index])]

    def rate(self, value: Factored) -> Factored:
        """Return the logarithmic derivative of a rational function."""
        convert, gen = self.field.from_polynomial, self.field.gens[self.index]
        return self.field.sum(
            (convert(f.diff(gen)) / convert(f)).scaled(k) for f, k in value.factors.items()
        )

    def quadratic(self, f: PolyElement) -> list[Expr]:
        by_degree = collect(f, self.index)
        return [self.field.polynomial_expr(by_degree.get(k, f.ring.zero)) for k in range(3)]

    def algebraic_terms(self, target: Factored, root: Factored) -> Iterator[Entry]:
        field, radical = self.field, bool(root.factors)
        terms = [self.x**j for j in range(not radical, max(self.degree(target), 0) + 2 + radical)]
        for f, k in self.poles(target):
            pole = field.from_polynomial(f)
            terms += [self.x**j / pole**i for i in range(1, k) for j in range(f.degree(self.index))]
        half = self.rate(self.radicand).scaled(Fraction(int(radical), 2))
        for term in terms:
            yield term * root * (self.rate(term) + half), partial(field.expr, term * root)

    def logarithms(self, target: Factored) -> Iterator[Entry]:
        field = self.field
        for f, _ in self.poles(target):
            pole, degree = field.from_polynomial(f), f.degree(self.index)
            yield self.rate(pole), partial(self._logarithm, f)
            if degree == 2:
                yield pole**-1, partial(self._reciprocal_quadratic, f)
            for j in range(degree - 1) if degree > 2 else ():
                rest = self.x**j / pole
                yield rest, partial(self._unevaluated, rest)

    def _logarithm(self, f: PolyElement) -> Expr:
        return log(self.field.polynomial_expr(f))

    def _unevaluated(self, value: Factored) -> Expr:
        return quadrature(self.field.expr(value), self.v)

    def _reciprocal_quadratic(self, f: PolyElement) -> Expr:
        c, b, a = self.quadratic(f)
        return _arctangent(a * self.v + b / 2, normal(a * c - b**2 / 4))

    def radical_logarithms(self, target: Factored, either_sign: bool) -> Iterator[Entry]:
        field, v = self.field, self.v
        q, root = self.quadratic(self.radicand.expanded()), field.expr(self.root)
        poles = [f for f, _ in self.poles(target) if f not in self.radicand.factors]
        # A wrong sign in one term would spoil a sum of several.
        alone = either_sign and self.degree(target * self.root) == -len(poles) >= -1
        yield (
            self.root**-1,
            lambda: _arcsine(q, v, root, alone and not self.poles(target * self.root)),
        )
        for f in poles:
            integrand = (field.from_polynomial(f) * self.root) ** -1
            c, b, a = self.quadratic(f)
            if f.degree(self.index) == 1:
                simple = alone and len(self.poles(target * self.root)) == 1
                yield (
                    integrand * field.from_polynomial(f.diff(field.gens[self.index])),
                    partial(_simple_pole, q, -c / b, v, root, simple),
                )
            elif f.degree(self.index) == 2 and q[2] != 0 and normal(b * q[2] - a * q[1]) == 0:
                yield from self._concentric(f, q, root)

    def _concentric(self, f: PolyElement, q: list[Expr], root: Expr) -> Iterator[Entry]:
        """Integrate z/(f*root) and 1/(f*root), where f and root**2 are even in z."""
        field = self.field
        pole = field.from_polynomial(f)
        c, b, a = self.quadratic(f)
        z = self.v + b / (2 * a)
        f0, q0 = c - b**2 / (4 * a), q[0] - q[1] ** 2 / (4 * q[2])
        k = normal(f0 * q[2] - a * q0)
        yield self.rate(pole) / self.root, lambda: 2 * _arctangent(root, normal(k / a))
        yield (pole * self.root) ** -1, lambda: -_arctangent(z / root, normal(-f0 / k)) / k


def _simple_pole(q: list[Expr], pole: Expr, v: Symbol, root: Expr, either_sign: bool) -> Expr:
    """Return the integral of dv/((v - pole)*root), through t = 1/(v - pole)."""
    c, b, a = q
    value, slope = normal(c + b * pole + a * pole**2), normal(b + 2 * a * pole)
    t = 1 / (v - pole)
    if a == 0 and not either_sign:
        return 2 * _arctangent(root, -value)
    if either_sign:
        return -_arcsine([a, slope, value], t, root * t, True)
    return _arctangent((value + slope * (v - pole) / 2) / root, -value)
