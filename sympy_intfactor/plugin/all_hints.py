"""The dictionaries that ``hint="all"`` and ``hint="all_Integral"`` return."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sympy.core import Expr, Tuple
from sympy.core.function import AppliedUndef, Derivative
from sympy.core.relational import Equality
from sympy.integrals.integrals import Integral
from sympy.series.order import Order
from sympy.solvers.ode import ode
from sympy.solvers.ode.single import SingleODEProblem

from ..algebra.calculus import size
from ..hints import SOLVERS
from .stock_hints import bounded_stock_dsolve


def listed(answer: Any) -> list[Equality]:
    return answer if isinstance(answer, list) else [answer]


def unlisted(answers: list[Equality]) -> Any:
    return answers[0] if len(answers) == 1 else answers


def _selected(hints: Sequence[str], collective: str) -> list[str]:
    return [h for h in hints if collective == "all" or f"{h}_Integral" not in hints]


def bounded_stock_results(
    eq: Expr, func: AppliedUndef, collective: str, simplify: bool
) -> dict[str, Any]:
    """Run each stock hint that matches. One that fails or stalls leaves its error."""
    results: dict[str, Any] = {}
    for hint in _selected(ode.classify_ode(eq, func), collective):
        if hint.removesuffix("_Integral") not in SOLVERS:
            try:
                results[hint] = bounded_stock_dsolve(eq, func, hint=hint, simplify=simplify)
            except NotImplementedError as error:
                results[hint] = error
    return results


def with_our_results(
    stock: dict[str, Any], problem: SingleODEProblem, collective: str, ics: Any, simplify: bool
) -> dict[str, Any]:
    """Add our hints to the stock results, and name the best answer."""
    solvers = {hint: cls(problem) for hint, cls in SOLVERS.items()}
    matched = [h + end for end in ("", "_Integral") for h, s in solvers.items() if s.matches()]
    results = dict(stock)
    for hint in _selected(matched, collective):
        solver = solvers[hint.removesuffix("_Integral")]
        try:
            results[hint] = unlisted(solver.solve(ics, simplify, evaluate=hint in solvers))
        except NotImplementedError as error:
            results[hint] = error
    tried = [h for h in ode.allhints if h in results]
    answered = [h for h in tried if not isinstance(results[h], NotImplementedError)]
    if not answered:
        raise NotImplementedError(f"Cannot solve {problem.eq} = 0: no hint succeeds")
    if "best" not in stock or Tuple(*listed(stock["best"])).has(Order):
        best = min(answered, key=lambda h: _flaws(results[h], problem.func, h in matched))
        results.update(best=results[best], best_hint=best)
    results.setdefault("default", next(h for h in ode.allhints if h in (*tried, *matched)))
    results.setdefault("order", problem.order)
    return results


def _flaws(answer: Any, func: AppliedUndef, checked: bool) -> tuple[int, ...]:
    """List what speaks against an answer, the gravest first."""
    answers = Tuple(*listed(answer))
    reduced = any(d.expr == func for d in answers.atoms(Derivative))
    implicit = any(a.lhs != func or a.rhs.has(func) for a in answers)
    return reduced, answers.has(Order), not checked, answers.has(Integral), implicit, size(answers)
