"""Decide which hints an ODE of order 2 or more goes to, and in what order."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from sympy.core import Basic, Expr, Tuple
from sympy.core.function import AppliedUndef, Derivative
from sympy.core.relational import Equality
from sympy.integrals.integrals import Integral
from sympy.series.order import Order
from sympy.solvers.ode import ode
from sympy.solvers.ode.single import SingleODEProblem, SingleODESolver

from .algebra.calculus import nodes, size
from .algebra.effort import TooHard, within_calls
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
NONLINEAR_STOCK_HINTS = ("Liouville", "nth_order_reducible", "2nd_nonlinear_autonomous_conserved")


def _is_higher_order(eq: Expr, func: AppliedUndef) -> bool:
    def order(e: Basic) -> int:
        inner = [d for d in nodes(e) if isinstance(d, Derivative) and d.has(func)]
        return max((_count(d) + order(d.expr) for d in inner), default=0)

    return order(eq) >= 2


def _count(d: Derivative) -> int:
    return sum(int(n) if n.is_Integer else 0 for _, n in d.variable_count)


def guarded_match(solver: SingleODESolver, match: Callable[[], bool]) -> bool:
    """Run a solver's own ``match``, but keep the stock ones from claiming or stalling in vain.

    This concerns only nonlinear ODEs of order 2 or more.
    """
    problem = solver.ode_problem
    if is_stock_only() or problem.order < 2 or solver.hint in SOLVERS:
        return match()
    if is_written_linear(problem.eq, problem.func):
        return match()
    ours = solver_for(problem)
    if solver.hint == "factorable":
        return ours is not None and ours.problem.is_product() and match()
    if solver.hint == "nth_algebraic":
        worth_trying = len(_outermost(problem.eq, problem.func)) == 1 or (
            ours and ours.problem.is_product()
        )
    else:
        is_linear = ours and all(e.is_linear() for e in ours.problem.equations)
        worth_trying = solver.hint in NONLINEAR_STOCK_HINTS or is_linear
    try:
        check_limits(problem.eq)
        return bool(worth_trying) and within_calls(MOST_CALLS // 5, match)
    except (Unsupported, TooHard):
        return False


def _outermost(e: Basic, func: AppliedUndef) -> set[Basic]:
    """Return ``func`` and the derivatives that hold it, where no derivative encloses them."""
    found, stack = set(), [e]
    while stack:
        node = stack.pop()
        if node == func or (isinstance(node, Derivative) and node.has(func)):
            found.add(node)
        else:
            stack += node.args
    return found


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
        if self.hint in ("all", "all_Integral"):
            return self._all(self._bounded_stock_results())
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
        return _unlisted(solver.solve(self.options.get("ics"), self.simplify, hint == self.hint))

    def _ours(self, solver: Solver) -> Any:
        return _unlisted(solver.solve(None, self.options.get("ics"), explicit=self.simplify))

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
        answers = _listed(bounded_stock_dsolve(self.eq, self.func, MOST_CALLS // 4, hint=hint))
        constants = sorted(Tuple(*answers).free_symbols - self.eq.free_symbols, key=str)
        names = {problem.names(c): constant(k + 1) for k, c in enumerate(constants)}
        goal = General(problem.expr, solver.x, solver.jet, explicit=False)
        relations = [Relation(*(problem.names(s).xreplace(names) for s in a.args)) for a in answers]
        checked = [a for a, r in zip(answers, relations) if goal.is_solved_by(r)]
        if not checked:
            raise NotImplementedError(f"The answer of {hint} fails the check")
        return _unlisted(checked)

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
        if Tuple(*_listed(found)).has(Order) and (solver := solver_for(self._problem())):
            with suppress(NotImplementedError):
                return self._ours(solver)
        return found

    def _bounded_stock_results(self) -> dict[str, Any]:
        try:
            hints = within_calls(MOST_CALLS, lambda: ode.classify_ode(self.eq, self.func))
        except TooHard:
            hints = ()
        results: dict[str, Any] = {}
        for hint in _selected(hints, self.hint):
            if hint.removesuffix("_Integral") not in SOLVERS:
                try:
                    results[hint] = bounded_stock_dsolve(
                        self.eq, self.func, hint=hint, simplify=self.simplify
                    )
                except NotImplementedError as error:
                    results[hint] = error
        return results

    def _all(self, stock: dict[str, Any]) -> dict[str, Any]:
        """Add our hints to the stock results, and choose the best again."""
        problem, ours = self._problem(), {}
        solvers = {hint: cls(problem) for hint, cls in SOLVERS.items()}
        hints = [h + end for end in ("", "_Integral") for h, s in solvers.items() if s.matches()]
        for hint in _selected(hints, self.hint):
            solver = solvers[hint.removesuffix("_Integral")]
            try:
                ours[hint] = _unlisted(
                    solver.solve(self.options.get("ics"), self.simplify, hint in solvers)
                )
            except NotImplementedError as error:
                ours[hint] = error
        if not ours and not stock:
            raise NotImplementedError(f"Cannot solve {self.eq} = 0: no hint matches")
        results = {**stock, **ours}
        if "best" not in stock or (ours and Tuple(*_listed(stock["best"])).has(Order)):
            solved = [
                h for h in ode.allhints if not isinstance(results.get(h, Exception()), Exception)
            ]
            best = min(solved, key=lambda h: self._badness(results[h], h in ours), default=None)
            results.update(best=results.get(best), best_hint=best)
        results.setdefault(
            "default",
            next((h for h in [*hints, *ode.allhints] if h in hints or h in results), None),
        )
        results.setdefault("order", problem.order)
        return results

    def _badness(self, answer: Any, checked: bool) -> tuple[int, ...]:
        answers = Tuple(*_listed(answer))
        reduced = any(d.expr == self.func for d in answers.atoms(Derivative))
        implicit = any(a.lhs != self.func or a.rhs.has(self.func) for a in answers)
        return (
            reduced,
            answers.has(Order),
            not checked,
            answers.has(Integral),
            implicit,
            size(answers),
        )


def _selected(hints: Sequence[str], collective: str) -> list[str]:
    return [h for h in hints if collective == "all" or f"{h}_Integral" not in hints]


def _listed(answer: Any) -> list[Equality]:
    return answer if isinstance(answer, list) else [answer]


def _unlisted(answers: list[Equality]) -> Any:
    return answers[0] if len(answers) == 1 else answers
