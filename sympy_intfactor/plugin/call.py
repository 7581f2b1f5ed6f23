"""One call of ``dsolve``, as a value."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sympy.core import Expr, Tuple
from sympy.core.function import AppliedUndef
from sympy.core.relational import Equality
from sympy.series.order import Order
from sympy.solvers.ode.single import SingleODEProblem

from ..ode.shape import unknowns, written_order


class Omitted(int):
    """A default of ``dsolve``. It tells ``n=6`` from no ``n`` at all."""


@dataclass(frozen=True)
class Call:
    """``options`` are the other arguments that the caller gave."""

    eq: Expr
    func: AppliedUndef
    hint: str = "default"
    ics: Any = None
    simplify: bool = True
    options: Mapping[str, Any] = field(default_factory=dict)

    @staticmethod
    def read(eq: Any, func: Any, hint: str, ics: Any, options: Mapping[str, Any]) -> Call | None:
        """Return None unless ``eq`` is one ODE of order 2 or more."""
        if not isinstance(eq, (Expr, Equality)):
            return None
        if isinstance(eq, Equality):
            eq = eq.lhs - eq.rhs
        if func is None and len(candidates := unknowns(eq)) == 1:
            (func,) = candidates
        if not isinstance(func, AppliedUndef) or len(func.args) != 1 or not func.args[0].is_Symbol:
            return None
        if written_order(eq, func) < 2:
            return None
        given = {name: value for name, value in options.items() if not isinstance(value, Omitted)}
        return Call(eq, func, hint, ics, options=given)

    @property
    def wants_series(self) -> bool:
        return "n" in self.options or "x0" in self.options

    def ode_problem(self) -> SingleODEProblem:
        return SingleODEProblem(self.eq, self.func, self.func.args[0])


def listed(answer: Any) -> list[Equality]:
    return answer if isinstance(answer, list) else [answer]


def unlisted(answers: list[Equality]) -> Any:
    return answers[0] if len(answers) == 1 else answers


def is_series(answer: Any) -> bool:
    return bool(Tuple(*listed(answer)).has(Order))
