"""Conditions that are too few, or at several points: fit them to the general solution."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sympy.core import Add, Expr, S, Symbol, Tuple

from ..algebra.calculus import diff, has, is_finite, size
from ..algebra.evaluation import NoValue, Probe
from ..algebra.forms import at, numerator_denominator
from ..algebra.isolation import isolate
from ..algebra.probes import is_zero
from ..answers.constants import distinct, tidy_all
from ..answers.forms import regroup
from ..answers.verify import Curve, solves
from ..limits import GERM_BITS, GERM_STEP_BITS, TooHard
from ..ode.condition import Condition
from ..ode.outcome import Cause, Outcome
from ..ode.relation import Relation
from ..ode.symbols import constant, constants_in
from .anchoring import anchor


def initial_point(
    conditions: Sequence[Condition], x: Symbol, jet: Sequence[Symbol]
) -> dict[Symbol, Expr] | None:
    """Return a point at which the conditions give the whole ``jet``."""
    for point in dict.fromkeys(c.point for c in conditions):
        given = {c.order: c.value for c in conditions if c.point == point}
        if all(k in given for k in range(len(jet))):
            return {x: point, **{v: given[k] for k, v in enumerate(jet)}}
    return None


@dataclass(frozen=True)
class Fit:
    """Choose the constants of solutions of ``ode = 0`` so that they meet ``conditions``."""

    ode: Expr
    x: Symbol
    jet: Sequence[Symbol]
    conditions: Sequence[Condition]

    def __call__(self, relations: Sequence[Relation]) -> Outcome:
        members: list[Relation | None] = []
        for relation in relations:
            try:
                members += self._members(relation)
            except TooHard:
                members.append(None)
        if found := distinct([r for r in members if r is not None]):
            return Outcome.of(found)
        if members:
            return Outcome.failed(Cause.UNFITTED, relations=relations)
        return Outcome.failed(Cause.CONTRADICTION, "no choice of the constants meets them")

    def _members(self, relation: Relation) -> Iterator[Relation | None]:
        """Yield the members that fit, and None where the constants cannot be solved for."""
        first = self.conditions[0]
        start = {self.x: first.point, **({self.jet[0]: first.value} if first.order == 0 else {})}
        if relation.is_explicit(self.jet[0]) or first.order == 0:
            relation = Relation(*(anchor(side, start) for side in relation))
        for values in self._solve(self._equations(relation), {}):
            if values is None:
                yield None
                continue
            member = Relation(*(side.xreplace(values) for side in relation))
            if is_finite(Tuple(*member)):
                for form in (tidy_all([member])[0], Relation(*map(regroup, member))):
                    if self._meets(form):
                        yield form
                        break

    def _equations(self, relation: Relation) -> list[Expr]:
        """Return what must vanish, one expression for each condition."""
        equations = []
        for order, point, value in self.conditions:
            if relation.is_explicit(self.jet[0]):
                e = at(diff(relation.rhs, *[self.x] * order) - value, {self.x: point})
            else:
                known = [c for c in self.conditions if c.point == point and c.order <= order]
                if len(known) <= order or order >= len(self.jet):
                    raise TooHard("an implicit solution needs the lower derivatives too")
                values = {self.x: point, **{self.jet[c.order]: c.value for c in known}}
                e = at(Curve(relation, self.x, self.jet).chain[order], values)
            if e is None:
                raise TooHard("the solution is singular at the point")
            equations.append(e)
        return equations

    def _solve(
        self, equations: list[Expr], values: dict[Symbol, Expr]
    ) -> Iterator[dict[Symbol, Expr] | None]:
        equations = sorted((e for e in equations if not is_zero(e)), key=size)
        if not equations:
            yield values
            return
        if not all(constants_in(numerator_denominator(e)[0]) for e in equations):
            return
        for e in equations:
            for c in reversed(constants_in(e)):
                roots = isolate(e, S.Zero, c, negative_roots=True)
                for root in roots:
                    rest = [at(other, {c: root}) for other in equations if other is not e]
                    if None not in rest:
                        known = {k: v.xreplace({c: root}) for k, v in values.items()}
                        yield from self._solve(rest, {**known, c: root})
                if roots:
                    return
        yield None

    def _meets(self, relation: Relation) -> bool:
        """Check the conditions, and the ODE beside each of their points."""
        try:
            if not all(map(is_zero, self._equations(relation))):
                return False
        except TooHard:
            return False
        if constants_in(Tuple(*relation)) or not relation.is_explicit(self.jet[0]):
            return has(relation.difference, self.jet[0]) and solves(
                relation, self.ode, self.x, self.jet, []
            )
        curve, point = Curve(relation, self.x, self.jet), Probe(0, bits=GERM_BITS)
        try:
            nearby = [
                point.moved({self.x: point(c.point) + 2.0**-GERM_STEP_BITS})
                for c in self.conditions
            ]
            return all(curve.tested(p, self.ode, [])[1] for p in nearby)
        except NoValue:
            return False


def uniform_motion(x: Symbol, jet: Sequence[Symbol]) -> Relation:
    """Return the curves on which the highest derivative is zero. A factor's poles can hide them."""
    return Relation(jet[0], Add(*(constant(k + 1) * x**k for k in range(len(jet) - 1))))
