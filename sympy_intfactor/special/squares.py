"""How ``simplify`` learns the squares of cn, dn and p'.

SymPy lets a function change its own powers, but only as they are built, and cn**2 should stay
as it was written. So the function stands in this wrapper while ``simplify`` works.
"""

from __future__ import annotations

from typing import Any

from sympy import Expr, Function


class WithSquare(Function):
    """The first argument, whose square is the second. ``doit`` takes the wrapper off."""

    @classmethod
    def eval(cls, value: Expr, square: Expr) -> Expr | None:
        if isinstance(value, cls):
            return cls(value.args[0], square)
        return None if value.is_Function else value

    def _eval_power(self, exponent: Expr) -> Expr | None:
        if exponent.is_Integer and abs(exponent) > 1:
            pairs = int(exponent / 2)
            return self.args[1] ** pairs * self ** (exponent - 2 * pairs)
        return None

    def doit(self, **hints: Any) -> Expr:
        return self.args[0].doit(**hints)

    def _eval_derivative(self, x: Expr) -> Expr:
        return self.args[0].diff(x)

    def _eval_evalf(self, prec: int) -> Expr | None:
        return self.args[0]._eval_evalf(prec)

    @staticmethod
    def _imp_(value: Any, square: Any) -> Any:
        return value
