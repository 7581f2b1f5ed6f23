"""Solve the user's ODE: every branch, with or without conditions."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property

from sympy.core import Basic, Expr, S, Symbol, Tuple
from sympy.core.relational import Equality

from ..algebra.calculus import diff, has
from ..algebra.effort import TooHard
from ..algebra.forms import at
from ..algebra.integration import hold, integrate
from ..algebra.isolation import isolate
from ..algebra.probes import is_zero
from ..errors import OnlyReducedError, ReducedOrderWarning
from ..factors.analysis import Analysis
from ..problem import Problem
from ..steps import note
from ..translation import constant, constants_in
from .check import solves
from .conditions import Condition, Fit, initial_point, parse_conditions
from .constants import distinct
from .differentiation import constrained, differentiated
from .general import General
from .initial_values import Start
from .parametric import parametrize
from .relation import Relation
from .search import Search


class Solver:
    """What is known about one `Problem`. All the hints share it."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.x, self.y = problem, problem.x, problem.jet[0]
        with problem.at_work():
            self.jet = problem.jet[: problem.order + 1]
            self.analyses = [Analysis(equation) for equation in problem.equations]

    @cached_property
    def differentiated(self) -> Analysis | None:
        problem = self.problem
        if problem.order != 2 or problem.is_product():
            return None
        try:
            equation = differentiated(problem.parts[0], self.x, problem.jet[:4])
        except TooHard:
            return None
        return equation and Analysis(equation)

    def has_factor(self, method: str) -> bool:
        with self.problem.at_work():
            extra = [self.differentiated] if method == "nth" and self.differentiated else []
            return any(next(a.factors(method), None) for a in [*self.analyses, *extra])

    def solve(
        self,
        method: str | None = None,
        ics: Mapping[Basic, object] | None = None,
        *,
        explicit: bool = True,
        evaluate: bool = True,
    ) -> list[Equality]:
        """Solve with one method, or with the first that succeeds."""
        with self.problem.at_work():
            conditions = parse_conditions(ics or {}, self.problem)
            attempt = _Attempt(self, method, explicit, evaluate)
            try:
                found = attempt.particular(conditions) if conditions else attempt.general()
                reductions = [] if found else attempt.checked_reductions()
            except TooHard as error:
                raise NotImplementedError(f"Cannot solve {self.problem.given}: {error}") from None
            for relation in found:
                note("Answer", Equality(*relation, evaluate=False))
            if not found:
                raise self._failure(reductions, attempt, conditions)
        if attempt.unsolved:
            message = f"{attempt.unsolved} of the branches of {self.problem.given} = 0 could not be solved"
            warnings.warn(message, ReducedOrderWarning, stacklevel=2)
        return self.restore(found)

    def restore(self, relations: Sequence[Relation]) -> list[Equality]:
        return [self.problem.names.restore(Equality(*r, evaluate=False)) for r in relations]

    def _failure(
        self, reductions: list[Relation], attempt: _Attempt, conditions: Sequence[Condition]
    ) -> Exception:
        ode = f"{self.problem.given} = 0"
        if attempt.contradicted:
            return ValueError(
                f"No solution of {ode} fits the conditions in ics: {attempt.contradicted}"
            )
        if attempt.unfitted:
            shown = ", ".join(map(str, self.restore(attempt.unfitted)))
            return NotImplementedError(
                f"Cannot fit the constants of {shown} to the conditions in ics"
            )
        if not reductions:
            return NotImplementedError(
                f"Cannot solve {ode}: no integrating factor leads to a solution"
            )
        found = self.restore(reductions)
        message = f"Cannot solve {ode}, but it reduces to {' or '.join(map(str, found))}"
        if self.parametric():
            message += ". parametric_solution() gives the solution in terms of a parameter"
        return OnlyReducedError(message, found)

    def parametric(self) -> list[tuple[Equality, Equality]]:
        """Return x and y as functions of the slope, for each branch that allows it."""
        found: list[tuple[Expr, Expr]] = []
        with self.problem.at_work(), suppress(TooHard):
            for analysis in self.analyses if len(self.jet) == 3 else ():
                curves = (
                    parametrize(r, analysis.equation) for r in analysis.independent_integrals()
                )
                found += next(filter(None, curves), [])
        pairs = (
            Tuple(*(Equality(v, e, evaluate=False) for v, e in zip((self.x, self.y), c)))
            for c in found
        )
        return [tuple(self.problem.names.restore(pair)) for pair in pairs]


class _Attempt:
    """One request, and what stood in its way."""

    def __init__(self, solver: Solver, method: str | None, explicit: bool, evaluate: bool) -> None:
        self.solver, self.problem, self.method = solver, solver.problem, method
        self.x, self.jet, self.ode = solver.x, solver.jet, solver.problem.expr
        self.explicit, self.last = explicit, integrate if evaluate else hold
        self.reductions: list[Relation] = []
        self.unsolved = 0
        self.unfitted: list[Relation] = []
        self.contradicted = ""

    def _search(self, analysis: Analysis, goal: General | Start) -> list[Relation]:
        equation = analysis.equation
        note(
            "Normal form", Equality(self.problem.jet[equation.order], equation.phi, evaluate=False)
        )
        search = Search(analysis, goal, self.last)
        own = self.method and analysis in self.solver.analyses
        found = search.run([self.method] if own else None)
        self.reductions += search.reductions[:1]
        return found

    def general(self) -> list[Relation]:
        goal = General(self.ode, self.x, self.jet, self.explicit)
        if self.method in (None, "nth") and (found := self._by_differentiation(goal)):
            return found
        branches = [self._search(analysis, goal) for analysis in self.solver.analyses]
        if not any(branches):
            return []
        self.unsolved = branches.count([])
        return distinct([r for branch in branches for r in branch]) + self._lower_parts()

    def _by_differentiation(self, goal: General) -> list[Relation]:
        analysis = self.solver.differentiated
        if analysis is None:
            return []
        equation, jet = analysis.equation, self.problem.jet[:4]
        note("The derivative of the equation has a factor of first degree")
        raised = General(jet[-1] - equation.phi, self.x, jet, explicit=True)
        found = Search(analysis, raised, integrate).run()
        return goal.answers([r for s in found for r in constrained(s, self.ode, self.x, self.jet)])

    def _lower_parts(self) -> list[Relation]:
        """Solve the factors of a product that have a lower order."""
        found, y = [], self.jet[0]
        for part in self.problem.parts if self.method is None else ():
            order = self.problem.names.order(part)
            if order == 0:
                roots = [
                    Relation(y, r) for r in isolate(part, S.Zero, y) if not r.has(S.ImaginaryUnit)
                ]
                found += [r for r in roots if solves(r, self.ode, self.x, self.jet, [])]
            elif order < self.problem.order:
                goal = General(part, self.x, self.jet[: order + 1], self.explicit)
                for equation in self.problem.branches(part):
                    if not equation.phi.has(S.ImaginaryUnit):
                        solved = self._search(Analysis(equation), goal)
                        self.unsolved += not solved
                        found += [r for r in solved if solves(r, self.ode, self.x, self.jet, [])]
        return distinct(found)

    def particular(self, conditions: Sequence[Condition]) -> list[Relation]:
        fit = Fit(self.ode, self.x, self.jet, conditions)
        start = initial_point(conditions, self.x, self.jet[:-1])
        if start is not None:
            branches = [self._through(a, start) for a in self.solver.analyses]
            found = distinct([r for branch in branches for r in branch])
            if found:
                self.unsolved = len(self.reductions)
                found += fit(self._lower_parts())
                return (
                    self._fitted(fit, found)
                    if len(conditions) > len(start) - 1
                    else distinct(found)
                )
            residual = at(self.ode, start)
            if residual is not None and not has(residual, self.jet[-1]) and residual != 0:
                self.contradicted = "the equation cannot hold at the initial point"
            if self.contradicted or self.reductions:
                return []
        line = Relation(self.jet[0], constant(1) + constant(2) * self.x)
        lines = fit([line]) if len(conditions) > 1 else []
        general = self.general()
        found = self._fitted(fit, general) if general else []
        return distinct([*found, *lines])

    def _fitted(self, fit: Fit, relations: list[Relation]) -> list[Relation]:
        found = fit(relations)
        if not found and fit.undecided:
            self.unfitted = relations
        elif not found:
            self.contradicted = "no choice of the constants meets them"
        return found

    def _through(self, analysis: Analysis, start: dict[Symbol, Expr]) -> list[Relation]:
        equation = analysis.equation
        goal = Start(self.ode, equation, self.jet[-1], start, self.explicit)
        # Equilibria and uniform motion are what the poles of a factor most often hide.
        trivial = goal.polynomial(equation.order)
        along = {v: diff(trivial, *[self.x] * k) for k, v in enumerate(equation.jet)}
        if is_zero(equation.phi.xreplace(along)):
            note("The highest derivative stays zero from these initial values")
            return [Relation(equation.y, trivial)]
        return self._search(analysis, goal) or goal.for_positive_data

    def checked_reductions(self) -> list[Relation]:
        return distinct(
            [
                r
                for r in self.reductions
                if solves(r, self.ode, self.x, self.jet, constants_in(Tuple(*r)))
            ]
        )
