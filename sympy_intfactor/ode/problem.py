"""The user's ODE, split into equations in normal form."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from sympy.core import Expr, S
from sympy.core.function import AppliedUndef
from sympy.functions import exp

from ..algebra.calculus import diff, has, symbols_of
from ..algebra.field import normal
from ..algebra.forms import coefficients, factors
from ..algebra.isolation import isolate
from ..algebra.probes import depends_on
from ..errors import Unsupported
from ..limits import TooHard, last_resort_clock
from ..steps import shown_through
from .equation import Equation
from .scope import Translation
from .shape import check_limits


class Problem:
    """``expr = 0``, an ODE for ``func``. Raises `Unsupported` if it is beyond the limits."""

    def __init__(self, expr: Expr, func: AppliedUndef) -> None:
        check_limits(expr)
        if len(func.args) != 1 or not func.args[0].is_Symbol:
            raise Unsupported(f"{func} is not a function of one symbol")
        self.given, self.func = expr, func
        self.names = Translation(func)
        try:
            self.expr = self.names(expr)
            for v in symbols_of(self.expr) & {self.names.x, *self.names.jet}:
                diff(self.expr, v)  # fails for a function without a known derivative
        except TooHard as error:
            raise Unsupported(str(error)) from None
        self.x, self.jet = self.names.x, self.names.jet

    @contextmanager
    def at_work(self) -> Iterator[None]:
        with last_resort_clock(), shown_through(self.names.restore):
            yield

    @cached_property
    def parts(self) -> list[Expr]:
        """The factors of the equation that can vanish, highest order first."""
        try:
            found = [
                f
                for f, k in factors(self.expr)
                if k > 0 and has(f, *self.jet) and not isinstance(f, exp)
            ]
        except TooHard as error:
            raise Unsupported(str(error)) from None
        return sorted(found, key=lambda f: -self.names.order(f))

    @property
    def order(self) -> int:
        return self.names.order(self.parts[0]) if self.parts else 0

    def is_product(self) -> bool:
        return len(self.parts) > 1

    def has_linear_parts_only(self) -> bool:
        """Tell whether each factor that holds a derivative is a linear ODE."""
        parts = (f for f in self.parts if self.names.order(f) > 0)
        return not any(
            depends_on(diff(f, v), *self.jet) for f in parts for v in self.jet if has(f, v)
        )

    def branches(self, part: Expr) -> list[Equation]:
        """Solve one part for its highest derivative."""
        n = self.names.order(part)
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
        top = [f for f in self.parts if self.names.order(f) == self.order > 0]
        return [equation for part in top for equation in self.branches(part)]
