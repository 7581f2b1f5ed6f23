"""Decide which hints an ODE of order 2 or more goes to, and in what order."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from sympy.core import Expr, Tuple
from sympy.core.function import AppliedUndef
from sympy.core.relational import Equality
from sympy.series.order import Order
from sympy.solvers.ode.single import SingleODEProblem

from ..errors import OnlyReducedError, Unsupported
from ..hints import SOLVERS, problem_of
from ..limits import STOCK_CALLS, TooHard
from ..ode.shape import check_limits, is_written_linear, unknowns, written_order
from .all_hints import bounded_stock_results, listed, unlisted, with_our_results
from .stock_hints import bounded_stock_dsolve, is_stock_only, stock_dsolve

if TYPE_CHECKING:
    from ..ode.problem import Problem

COLLECTIVE_HINTS = ("all", "all_Integral", "best")


def claim(eq: Any, func: Any, hint: str, options: dict[str, Any]) -> Request | None:
    """Take over a call of ``dsolve``, or return None to leave it alone."""
    if is_stock_only() or not isinstance(eq, (Expr, Equality)):
        return None
    if isinstance(eq, Equality):
        eq = eq.lhs - eq.rhs
    if func is None:
        candidates = unknowns(eq)
        func = candidates.pop() if len(candidates) == 1 else None
    if not isinstance(func, AppliedUndef) or len(func.args) != 1 or written_order(eq, func) < 2:
        return None
    return Request(eq, func, hint, options)


@dataclass(frozen=True)
class Request:
    """One call of ``dsolve``. ``options`` are its arguments but for ``simplify``."""

    eq: Expr
    func: AppliedUndef
    hint: str
    options: dict[str, Any]
    simplify: bool = True

    def answer(self, simplify: bool) -> Any:
        return replace(self, simplify=simplify)._answer()

    def _answer(self) -> Any:
        from ..presentation import declined
        from ..solver import Cause, Obstacle, read_problem

        if self.hint.removesuffix("_Integral") in SOLVERS:
            return self._named()
        if self.hint not in ("default", *COLLECTIVE_HINTS):
            return self._stock(self.hint)
        if is_written_linear(self.eq, self.func):
            return self._linear()
        problem = read_problem(self.eq, self.func, self.options.get("ics"))
        if isinstance(problem, Obstacle):
            if problem.cause is Cause.NOT_AN_ODE:
                return self._stock(self.hint)
            raise declined(problem)
        if problem.order < 2:
            return self._stock(self.hint)
        if problem.has_linear_parts_only():
            return self._linear()
        if self.hint in ("all", "all_Integral"):
            return self._all(bounded_stock_results(self.eq, self.func, self.hint, self.simplify))
        return self._nonlinear(problem)

    def _stock(self, hint: str) -> Any:
        return stock_dsolve(self.eq, self.func, hint=hint, simplify=self.simplify, **self.options)

    def _problem(self) -> SingleODEProblem:
        return SingleODEProblem(self.eq, self.func, self.func.args[0])

    def _named(self) -> Any:
        hint = self.hint.removesuffix("_Integral")
        solver = SOLVERS[hint](self._problem())
        if not solver._verify(self.func):
            shown = self.eq
            try:
                check_limits(self.eq)
            except Unsupported as error:
                shown = f"({error})"
            raise ValueError(f"ODE {shown} does not match hint {self.hint}")
        return unlisted(solver.solve(self.options.get("ics"), self.simplify, hint == self.hint))

    def _ours(self, problem: Problem) -> Any:
        from ..presentation import present
        from ..solver import Options, solve

        return unlisted(present(solve(problem, Options(explicit=self.simplify)), problem))

    def _nonlinear(self, problem: Problem) -> Any:
        try:
            return self._ours(problem)
        except OnlyReducedError:
            raise
        except NotImplementedError:
            # SymPy knows a few more classes of the first-order ODE for y'.
            equations = problem.equations
            if not self.options.get("ics") and equations and all(e.lacks(e.y) for e in equations):
                with suppress(NotImplementedError, ValueError, TooHard):
                    hint = "nth_order_reducible"
                    found = bounded_stock_dsolve(self.eq, self.func, STOCK_CALLS // 4, hint=hint)
                    if checked := [a for a in listed(found) if self._confirms(a)]:
                        return unlisted(checked)
            raise

    def _confirms(self, answer: Equality) -> bool:
        from ..solver import confirms

        return confirms(answer, self.eq, self.func)

    def _linear(self) -> Any:
        """Stock hints come first. Ours replace only a series or a refusal."""
        is_dict = self.hint in ("all", "all_Integral")
        try:
            found = self._stock(self.hint)
        # The Bessel hint trips over symbolic exponents, and dsolve recurses on some floats.
        except (NotImplementedError, TypeError, RecursionError):
            problem = problem_of(self.eq, self.func, self.options.get("ics"))
            if not problem or not any(
                c(self._problem())._verify(self.func) for c in SOLVERS.values()
            ):
                raise
            return self._all({}) if is_dict else self._ours(problem)
        if is_dict:
            return self._all(found)
        if Tuple(*listed(found)).has(Order) and (
            problem := problem_of(self.eq, self.func, self.options.get("ics"))
        ):
            with suppress(NotImplementedError):
                return self._ours(problem)
        return found

    def _all(self, stock: dict[str, Any]) -> dict[str, Any]:
        ics = self.options.get("ics")
        return with_our_results(stock, self._problem(), self.hint, ics, self.simplify)
