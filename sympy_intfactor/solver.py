"""What the hints and the toolbox ask of an ODE, answered in the user's names."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property

from sympy.core import Basic, Expr, Tuple
from sympy.core.relational import Equality

from .answers.verify import solves
from .attempt import Attempt
from .conditions.boundary import Condition, parse_conditions
from .errors import OnlyReducedError, ReducedOrderWarning
from .factors.analysis import Analysis
from .finishing.parametric import parametrize
from .limits import TooHard
from .ode.problem import Problem
from .ode.relation import Relation
from .ode.scope import constant
from .reductions.differentiation import differentiated
from .steps import note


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
        return Analysis(equation) if equation else None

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
            attempt = Attempt(
                self.problem, self.analyses, self.differentiated, method, explicit, evaluate
            )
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
            message = (
                f"The answer lacks {attempt.unsolved} unsolved branches of {self.problem.given}"
            )
            warnings.warn(message, ReducedOrderWarning, stacklevel=2)
        return self.restore(found)

    def confirms(self, answer: Equality) -> bool:
        """Tell whether an answer from elsewhere is a general solution."""
        problem = self.problem
        new = sorted(answer.free_symbols - problem.given.free_symbols, key=str)
        constants = {problem.names(c): constant(k + 1) for k, c in enumerate(new)}
        relation = Relation(*(problem.names(side).xreplace(constants) for side in answer.args))
        return bool(new) and solves(relation, problem.expr, self.x, self.jet, [*constants.values()])

    def restore(self, relations: Sequence[Relation]) -> list[Equality]:
        return [self.problem.names.restore(Equality(*r, evaluate=False)) for r in relations]

    def _failure(
        self, reductions: list[Relation], attempt: Attempt, conditions: Sequence[Condition]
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
