"""Decide which hints an ODE of order 2 or more goes to, and in what order."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sympy.core import Expr, Tuple
from sympy.core.function import AppliedUndef
from sympy.core.relational import Equality
from sympy.series.order import Order
from sympy.solvers.ode.single import SingleODEProblem

from ..errors import NotAnODE, OnlyReducedError, Unsupported
from ..hints import SOLVERS, new_solver, solver_for
from ..limits import TooHard
from ..ode.shape import check_limits, is_written_linear, unknowns, written_order
from .all_hints import bounded_stock_results, listed, unlisted, with_our_results
from .stock_hints import MOST_CALLS, bounded_stock_dsolve, is_stock_only, stock_dsolve

if TYPE_CHECKING:
    from ..solver import Solver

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


@dataclass
class Request:
    """One call of ``dsolve``. ``options`` are its arguments but for ``simplify``."""

    eq: Expr
    func: AppliedUndef
    hint: str
    options: dict[str, Any]
    simplify: bool = True

    def answer(self, simplify: bool) -> Any:
        self.simplify = simplify
        if self.hint.removesuffix("_Integral") in SOLVERS:
            return self._named()
        if self.hint not in ("default", *COLLECTIVE_HINTS):
            return self._stock(self.hint)
        if is_written_linear(self.eq, self.func):
            return self._linear()
        try:
            solver = new_solver(self.eq, self.func)
        except NotAnODE:
            return self._stock(self.hint)
        except Unsupported as error:
            raise NotImplementedError(f"Cannot solve this ODE: {error}") from None
        if solver.problem.order < 2:
            return self._stock(self.hint)
        if solver.problem.has_linear_parts_only():
            return self._linear()
        if self.hint in ("all", "all_Integral"):
            return self._all(bounded_stock_results(self.eq, self.func, self.hint, self.simplify))
        return self._nonlinear(solver)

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

    def _ours(self, solver: Solver) -> Any:
        return unlisted(solver.solve(None, self.options.get("ics"), explicit=self.simplify))

    def _nonlinear(self, solver: Solver) -> Any:
        try:
            return self._ours(solver)
        except OnlyReducedError:
            raise
        except NotImplementedError:
            # SymPy knows a few more classes of the first-order ODE for y'.
            equations = solver.problem.equations
            if not self.options.get("ics") and equations and all(e.lacks(e.y) for e in equations):
                with suppress(NotImplementedError, ValueError, TooHard):
                    hint = "nth_order_reducible"
                    found = bounded_stock_dsolve(self.eq, self.func, MOST_CALLS // 4, hint=hint)
                    if checked := list(filter(solver.confirms, listed(found))):
                        return unlisted(checked)
            raise

    def _linear(self) -> Any:
        """Stock hints come first. Ours replace only a series or a refusal."""
        is_dict = self.hint in ("all", "all_Integral")
        try:
            found = self._stock(self.hint)
        # The Bessel hint trips over symbolic exponents, and dsolve recurses on some floats.
        except (NotImplementedError, TypeError, RecursionError):
            solver = solver_for(self._problem())
            if solver is None or not any(solver.has_factor(c.method) for c in SOLVERS.values()):
                raise
            return self._all({}) if is_dict else self._ours(solver)
        if is_dict:
            return self._all(found)
        if Tuple(*listed(found)).has(Order) and (solver := solver_for(self._problem())):
            with suppress(NotImplementedError):
                return self._ours(solver)
        return found

    def _all(self, stock: dict[str, Any]) -> dict[str, Any]:
        ics = self.options.get("ics")
        return with_our_results(stock, self._problem(), self.hint, ics, self.simplify)
