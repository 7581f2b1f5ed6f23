"""One request to solve: every branch of the ODE, with or without conditions."""

from __future__ import annotations

from collections.abc import Sequence

from sympy.core import Expr, S, Symbol, Tuple
from sympy.core.relational import Equality

from .algebra.calculus import diff, has
from .algebra.forms import at
from .algebra.isolation import isolate
from .algebra.probes import vanishes
from .answers.constants import distinct
from .answers.general import General
from .answers.verify import solves
from .conditions.boundary import Condition, Fit, initial_point
from .conditions.initial import Start
from .factors.analysis import Analysis
from .integration import hold, integrate
from .ode.problem import Problem
from .ode.relation import Relation
from .ode.scope import constant, constants_in
from .reductions.differentiation import constrained
from .search import Search
from .steps import note


class Attempt:
    """One request, and what stood in its way."""

    def __init__(
        self,
        problem: Problem,
        analyses: Sequence[Analysis],
        differentiated: Analysis | None,
        method: str | None,
        explicit: bool,
        evaluate: bool,
    ) -> None:
        self.problem, self.analyses, self.differentiated = problem, analyses, differentiated
        self.x, self.jet, self.ode = problem.x, problem.jet[: problem.order + 1], problem.expr
        self.method = method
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
        found = search.run([self.method] if self.method else None)
        self.reductions += search.reductions[:1]
        return found

    def general(self) -> list[Relation]:
        goal = General(self.ode, self.x, self.jet, self.explicit)
        if self.method in (None, "nth") and (found := self._by_differentiation(goal)):
            return found
        branches = [self._search(analysis, goal) for analysis in self.analyses]
        if not any(branches):
            return []
        self.unsolved = branches.count([])
        return distinct([r for branch in branches for r in branch]) + self._lower_parts()

    def _by_differentiation(self, goal: General) -> list[Relation]:
        analysis = self.differentiated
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
            branches = [self._through(a, start) for a in self.analyses]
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
        trivial = goal.germ.polynomial(equation.order)
        along = {v: diff(trivial, *[self.x] * k) for k, v in enumerate(equation.jet)}
        if vanishes(equation.phi.xreplace(along)):
            note("The highest derivative stays zero from these initial values")
            return [Relation(equation.y, trivial)]
        earlier = len(self.reductions)
        found = self._search(analysis, goal) or goal.for_positive_data
        if found:
            del self.reductions[earlier:]
        return found

    def checked_reductions(self) -> list[Relation]:
        return distinct(
            [
                r
                for r in self.reductions
                if solves(r, self.ode, self.x, self.jet, constants_in(Tuple(*r)))
            ]
        )
