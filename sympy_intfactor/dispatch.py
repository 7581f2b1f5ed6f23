"""Decide which hints an ODE of order 2 or more goes to, and in what order."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from sympy.core import Basic, Expr, Tuple
from sympy.core.function import AppliedUndef, Derivative
from sympy.core.relational import Equality
from sympy.series.order import Order
from sympy.solvers.ode.single import SingleODEProblem

from .algebra.calculus import nodes
from .algebra.effort import TooHard
from .collective import bounded_stock_results, listed, unlisted, with_our_results
from .errors import OnlyReducedError
from .hints import SOLVERS, solver_for
from .problem import Problem, check_limits, is_written_linear, unknowns
from .solving.general import General
from .solving.relation import Relation
from .solving.solver import Solver
from .steps import logger
from .stock import MOST_CALLS, bounded_stock_dsolve, is_stock_only, stock_dsolve
from .translation import NotAnODE, Unsupported, constant

COLLECTIVE_HINTS = ("all", "all_Integral", "best")


def _is_higher_order(eq: Expr, func: AppliedUndef) -> bool:
    def order(e: Basic) -> int:
        inner = [d for d in nodes(e) if isinstance(d, Derivative) and d.has(func)]
        return max((_count(d) + order(d.expr) for d in inner), default=0)

    return order(eq) >= 2


def _count(d: Derivative) -> int:
    return sum(int(n) if n.is_Integer else 0 for _, n in d.variable_count)


def claim(eq: Any, func: Any, hint: str, options: dict[str, Any]) -> Request | None:
    """Take over a call of ``dsolve``, or return None to leave it alone."""
    if is_stock_only() or not isinstance(eq, (Expr, Equality)):
        return None
    if isinstance(eq, Equality):
        eq = eq.lhs - eq.rhs
    if func is None:
        candidates = unknowns(eq)
        func = candidates.pop() if len(candidates) == 1 else None
    if not isinstance(func, AppliedUndef) or len(func.args) != 1 or not _is_higher_order(eq, func):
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
            solver = Solver(Problem(self.eq, self.func))
        except NotAnODE:
            return self._stock(self.hint)
        except Unsupported as error:
            logger.info("The integrating factor hints decline: %s", error)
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
                    return self._checked_stock(solver, "nth_order_reducible")
            raise

    def _checked_stock(self, solver: Solver, hint: str) -> Any:
        problem = solver.problem
        answers = listed(bounded_stock_dsolve(self.eq, self.func, MOST_CALLS // 4, hint=hint))
        constants = sorted(Tuple(*answers).free_symbols - self.eq.free_symbols, key=str)
        names = {problem.names(c): constant(k + 1) for k, c in enumerate(constants)}
        goal = General(problem.expr, solver.x, solver.jet, explicit=False)
        relations = [Relation(*(problem.names(s).xreplace(names) for s in a.args)) for a in answers]
        checked = [a for a, r in zip(answers, relations) if goal.is_solved_by(r)]
        if not checked:
            raise NotImplementedError(f"The answer of {hint} fails the check")
        return unlisted(checked)

    def _linear(self) -> Any:
        """Stock hints come first. Ours replace only a series or a refusal."""
        is_dict = self.hint in ("all", "all_Integral")
        try:
            found = self._stock(self.hint)
        except (NotImplementedError, TypeError):  # the Bessel hint trips over symbolic exponents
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
