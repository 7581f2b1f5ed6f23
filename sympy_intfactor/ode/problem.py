"""The user's ODE, split into equations in normal form, with its conditions."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from sympy.core import Expr, S, Symbol
from sympy.core.cache import cacheit
from sympy.core.function import AppliedUndef
from sympy.functions import exp

from ..algebra.calculus import diff, has, symbols_of
from ..algebra.field import normal
from ..algebra.forms import coefficients, factors
from ..algebra.isolation import isolate
from ..algebra.probes import depends_on
from ..errors import Unsupported
from ..limits import TooHard
from .condition import Condition
from .equation import Equation
from .reading import read
from .scope import Scope
from .shape import check_limits
from .units import USERS_UNITS, natural_units


@dataclass(frozen=True)
class Problem:
    """``given = 0`` as the user wrote it, and ``expr = 0`` in the symbols of ``scope``.

    ``parts`` are the factors of ``expr`` that can vanish, highest order first.
    ``extras`` are other expressions of the user's, read in the same scope.
    Without them, ``expr`` and ``conditions`` are in their natural units.
    """

    given: Expr
    scope: Scope
    expr: Expr
    parts: tuple[Expr, ...]
    conditions: tuple[Condition, ...]
    extras: tuple[Expr, ...]

    @staticmethod
    @cacheit
    def read(
        given: Expr,
        func: AppliedUndef,
        conditions: tuple[Condition, ...] = (),
        extras: tuple[Expr, ...] | None = None,
    ) -> Problem:
        """Raises `Unsupported` or `TooHard` for an ODE beyond the limits."""
        data = [e for c in conditions for e in (c.point, c.value)]
        for e in (given, *data, *(extras or ())):
            check_limits(e)
        if len(func.args) != 1 or not func.args[0].is_Symbol:
            raise Unsupported(f"{func} is not a function of one symbol")
        scope, (expr, *rest) = read(func, [given, *data, *(extras or ())])
        for v in symbols_of(expr) & {scope.x, *scope.jet}:
            diff(expr, v)  # fails for a function without a known derivative
        inside = [*map(Condition, (c.order for c in conditions), rest[::2], rest[1::2])]
        if extras is None:
            units = natural_units(expr, inside, scope.x, scope.jet)
            if units != USERS_UNITS:
                scope, inside = replace(scope, units=units), [*map(units.condition, inside)]
                expr = normal(units.forth(expr, scope.x, scope.jet)).as_coeff_Mul()[1]
        parts = [f for f, k in factors(expr) if k > 0 and has(f, *scope.jet) and f.func != exp]
        parts.sort(key=lambda f: -scope.order(f))
        return Problem(given, scope, expr, tuple(parts), tuple(inside), tuple(rest[len(data) :]))

    @property
    def order(self) -> int:
        return self.scope.order(self.parts[0]) if self.parts else 0

    @property
    def x(self) -> Symbol:
        return self.scope.x

    @property
    def jet(self) -> tuple[Symbol, ...]:
        """The unknown and its derivatives, with the highest one."""
        return self.scope.jet[: self.order + 1]

    def is_product(self) -> bool:
        return len(self.parts) > 1

    def has_linear_parts_only(self) -> bool:
        """Tell whether each factor that holds a derivative is a linear ODE."""
        parts = (f for f in self.parts if self.scope.order(f) > 0)
        return not any(
            depends_on(diff(f, v), *self.jet) for f in parts for v in self.jet if has(f, v)
        )

    def branches(self, part: Expr) -> list[Equation]:
        """Solve one part for its highest derivative."""
        n = self.scope.order(part)
        top = self.jet[n]
        try:
            if linear := coefficients(part, top, 1):
                roots = [-linear[0] / linear[1]]
            else:
                roots = isolate(part, S.Zero, top)
            leading = normal(diff(self.expr, top))
            leading = S.One if has(leading, *self.jet[n:]) else leading
            return [Equation(self.x, self.jet[:n], normal(phi), leading) for phi in roots]
        except TooHard:
            return []

    @cached_property
    def equations(self) -> list[Equation]:
        """The branches of the highest order."""
        top = [f for f in self.parts if self.scope.order(f) == self.order > 0]
        return [equation for part in top for equation in self.branches(part)]
